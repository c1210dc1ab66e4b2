# A macro, a time line entry and an autonomous command are due in one slot.
# The macro began one slot earlier and has 16 commands with no interval, so it
# keeps the slots: the time line entry runs 1.875 s late, then the autonomous command.
bench: mmo-dmc
set: {duration: 11s}
steps:
  - {at: 0s, target: dmc, do: send, command: "macro_add macro=0 -> dpu2 aa", count: 16}
  - {at: 0s, target: dmc, do: send, command: "timeline_add time=8 -> dpu1 01"}
  - {at: 0s, target: dmc, do: send, command: "timeline_state state=all_run"}
  - {at: 0s, target: dmc, do: send, command: "auto_set entry=0 position=70 type=bits mask=0x80 condition=4 constant=0x80 -> dpu1 02"}
  - {at: 0s, target: dmc, do: send, command: "auto_enable entry=0"}
  - {at: 5s, target: dpu1, do: hk, position: 70, hex: "81"}
  - {at: 7.7s, target: dmc, do: send, command: "macro_run macro=0"}
  - {at: 8s, target: dmc, do: expect, command: "dpu2 aa"}
  - {at: 9.75s, target: dmc, do: expect, command: "dpu2 aa"}
  - {at: 9.875s, target: dmc, do: expect, command: "dpu1 01"}
  - {at: 10s, target: dmc, do: expect, command: "dpu1 02"}
