# The first of three CLTUs is lost. The FARM asks for it, and FOP-1 sends all three again.
bench: mmo-ground
set: {light_time: 2s, duration: 20s}
steps:
  - {at: 1s, target: uplink, do: lose}
  - {at: 1s, target: ground, do: send, command: "mea1 08 01"}
  - {at: 1s, target: ground, do: send, command: "mea1 08 02"}
  - {at: 1s, target: ground, do: send, command: "mea1 08 03"}
expect:
  - retransmissions == 3
  - executed == 3
  - acknowledged == 3
