# A stray frame locks the FARM out, until the operator unlocks it.
# A bypass command gets through meanwhile; the held one runs afterwards, once.
bench: mmo-ground
set: {light_time: 2s, duration: 35s, fop.recover: false}
steps:
  - {at: 1s, target: ground, do: lockout}
  - {at: 2s, target: ground, do: send, command: "mea1 08 01"}
  - {at: 10s, target: ground, do: bypass, command: "time_report"}
  - {at: 15s, target: ground, do: unlock}
expect:
  - alerts == 1
  - executed == 2
  - acknowledged == 1
