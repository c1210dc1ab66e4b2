# A memory load and a dump of MIA, and what they suspend.
# Mission data reads stop until the next sequence and the normal command waits,
# while housekeeping and the emergency command go on.
bench: mmo-mdp
set: {links: mia, duration: 16s, command_period: 0s}
steps:
  - {at: 1s, target: mia, do: load, address: 0x1000, hex: "de ad be ef"}
  - {at: 1s, target: mia, do: dump, address: 0x1000, blocks: 9}
  - {at: 1.2s, target: mia, do: command, hex: "01 02 03 04"}
  - {at: 1.3s, target: mia, do: command, hex: "05 06", emergency: true}
expect:
  - commands == 2
  - errors == 0
  - overwritten > 0
