version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, usetesting]
  settings:
    misspell:
      locale: UK
      mode: restricted
      ignore-rules: [color]
    revive:
      rules:
        - {name: exported, arguments: [disableStutteringCheck]}
        - name: package-comments
        - name: error-strings
        - name: indent-error-flow
        - name: receiver-naming
        - name: var-naming
    # Imports point down only, and the two ends of a link never import each other.
    depguard:
      rules:
        sim:
          files: ["${base-path}/sim/**", "!$test"]
          deny:
            - {pkg: github.com/strobe-sim/strobe/vcd, desc: imports point down}
            - &blocks {pkg: github.com/strobe-sim/strobe/blocks, desc: imports point down}
            - &link {pkg: github.com/strobe-sim/strobe/link, desc: imports point down}
            - &fee {pkg: github.com/strobe-sim/strobe/fee, desc: imports point down and units meet only on wires}
            - &dpu {pkg: github.com/strobe-sim/strobe/dpu, desc: imports point down and units meet only on wires}
            - &benches {pkg: github.com/strobe-sim/strobe/benches, desc: imports point down}
        vcd:
          files: ["${base-path}/vcd/**", "!$test"]
          deny: [*blocks, *link, *fee, *dpu, *benches]
        blocks:
          files: ["${base-path}/blocks/**", "!$test"]
          deny: [*link, *fee, *dpu, *benches]
        link:
          files: ["${base-path}/link/**", "!$test"]
          deny: [*fee, *dpu, *benches]
        fee:
          files: ["${base-path}/fee/**", "!$test"]
          deny: [*dpu, *benches]
        dpu:
          files: ["${base-path}/dpu/**", "!$test"]
          deny: [*fee, *benches]
        internal:
          files: ["${base-path}/internal/**", "!$test"]
          deny: [*fee, *dpu, *benches]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/strobe-sim/strobe]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-parallel-runners: true
