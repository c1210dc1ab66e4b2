# The rate check holds DPU1 to two packets a second; the rest waits in the DPU.
bench: mmo-dmc
set: {duration: 6.9s, rate: 64kbps}
steps:
  - {at: 0s, target: dmc, do: send, command: "rate_limit check=1 node=dpu1 second=2084"}
  - {at: 0s, target: dmc, do: send, command: "mode rate=65536bps check=1"}
  - {at: 1.9s, target: dpu1, do: telemetry, size: 20480}
expect:
  - collected == 10
  - rate_checks > 0
