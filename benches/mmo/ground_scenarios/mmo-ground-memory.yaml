# Memory load and dump by both methods; the ground compares each dump with what it loaded.
bench: mmo-ground
set: {light_time: 1s, duration: 20s, rate: 16kbps, payloads: mia}
steps:
  - {at: 0s, target: ground, do: send, command: "load node=dmc address=0x200 01 02"}
  - {at: 0s, target: ground, do: send, command: "load node=dpu1 address=0 03 04 05"}
  - {at: 0s, target: ground, do: send, command: "load node=dpu2 address=0 via=dmc 06 07 08 09"}
  - {at: 0s, target: ground, do: send, command: "load node=mia address=0x1200 0a 0b 0c 0d 0e"}
  - {at: 3s, target: ground, do: send, command: "dump node=dmc address=0 length=1024"}
  - {at: 3s, target: ground, do: send, command: "dump node=dpu1 address=0 via=dmc"}
  - {at: 3s, target: ground, do: send, command: "dump node=dpu2 address=0"}
  - {at: 3s, target: ground, do: send, command: "dump node=mia address=0x1000 length=1024 repeats=1"}
expect:
  - dump_verified == 19
  - dump_mismatches == 0
