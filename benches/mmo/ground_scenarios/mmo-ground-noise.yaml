# Both links near their limits: commands still run once, and every lost ADU is reported.
bench: mmo-ground
set: {light_time: 1s, duration: 150s, ebn0: 2.0, uplink_ber: 0.003, table: 0, payloads: mea1}
steps:
  - {at: 0s, target: ground, do: send, command: "mea1 08 01", count: 40}
expect:
  - executed == 40
  - retransmissions > 0
  - adus_lost > 0
