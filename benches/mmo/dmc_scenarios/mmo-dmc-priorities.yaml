# All six sources of Table 3.4-1 fall due in the slot at 136 s.
# They run one a slot, highest priority first, whatever order they came in.
bench: mmo-dmc
set: {duration: 138s, time_tick: false}
steps:
  - {at: 0s, target: dmc, do: send, command: "timeline_add time=136 -> dpu1 01"}
  - {at: 0s, target: dmc, do: send, command: "timeline_state state=all_run"}
  - {at: 0s, target: dmc, do: send, command: "timer_set entry=0 periods=1 -> dpu1 02"}
  - {at: 0s, target: dmc, do: send, command: "auto_set entry=0 position=70 condition=1 constant=100 -> dpu1 03"}
  - {at: 0s, target: dmc, do: send, command: "auto_enable entry=0"}
  - {at: 0s, target: dmc, do: send, command: "request_set entry=0 node=dpu2 code=9 -> dpu1 05"}
  - {at: 0s, target: dmc, do: send, command: "request_enable entry=0"}
  - {at: 7.9s, target: dmc, do: send, command: "timer_enable entry=0"}
  - {at: 130s, target: dpu1, do: hk, position: 70, hex: c8}
  - {at: 135.8s, target: dpu2, do: request, code: 9}
  - {at: 135.9s, target: dmc, do: send, command: "load node=dpu1 address=0 06"}
  - {at: 135.9s, target: dmc, do: send, command: "dpu1 04"}
  - {at: 136s, target: dmc, do: expect, command: "dpu1 01"}
  - {at: 136.125s, target: dmc, do: expect, command: "dpu1 02"}
  - {at: 136.25s, target: dmc, do: expect, command: "dpu1 03"}
  - {at: 136.375s, target: dmc, do: expect, command: "dpu1 04"}
  - {at: 136.5s, target: dmc, do: expect, command: "dpu1 05"}
  - {at: 136.625s, target: dmc, do: expect, command: "load node=dpu1 address=0 06"}
