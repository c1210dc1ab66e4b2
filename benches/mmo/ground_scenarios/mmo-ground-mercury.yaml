# A command plan at five minutes of light time: record an observation, then replay it.
# The time line starts and stops MEA's products, and changes to the turbo code at
# 16 kbit/s for the replay. A fade of 2 s costs some frames, which the ground reports.
bench: mmo-ground
set: {light_time: 5min, duration: 14min, payloads: mea1}
steps:
  # Category 61 is MEA's M data.
  - {at: 0s, target: ground, do: send, command: "category_set table=2 category=61 level=record"}
  # 00 0e and 00 0f are the MDP's TLM_LM_STRT and TLM_LM_STOP.
  - {at: 0s, target: ground, do: send, command: "timeline_add time=320 -> dpu1 00 0e"}
  - {at: 0s, target: ground, do: send, command: "timeline_add time=440 -> dpu1 00 0f"}
  - {at: 0s, target: ground, do: send, command: "macro_add macro=256 -> coding code=turbo"}
  - {at: 0s, target: ground, do: send, command: "macro_add macro=256 wait=5 -> mode rate=16384bps table=2"}
  - {at: 0s, target: ground, do: send, command: "macro_add macro=256 -> replay partition=61"}
  - {at: 0s, target: ground, do: send, command: "timeline_add time=450 -> macro_run macro=256"}
  - {at: 0s, target: ground, do: send, command: "timeline_state state=all_run"}
  - {at: 758s, target: downlink, do: fade, for: 2s}
expect:
  - replayed >= 30
  - adus_lost > 0
  - retransmissions == 0
