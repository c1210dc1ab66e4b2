# Two MEA housekeeping faults: one ramps an MCP down, the other also has its sensor switched off.
# MEA1's MCP current is too high for 3 s. MEA2's 5 V current stays too high, so
# the task asks for its power to be cut, 24 s after it began the ramp-down.
bench: mmo-mea
set: {duration: 50s, dump: 0s}
steps:
  - {at: 10s, target: mdp.mea1.task, do: command, name: SET_MCPV, hex: "a0 50"}
  - {at: 20s, target: mea1.sensor, do: force, monitor: i_mcp, value: 0x900}
  - {at: 23s, target: mea1.sensor, do: release, monitor: i_mcp}
  - {at: 25s, target: mea2.sensor, do: force, monitor: i_p5v, value: 0xfff}
expect:
  - mea1.power_offs == 0
  - mea2.power_offs == 1
