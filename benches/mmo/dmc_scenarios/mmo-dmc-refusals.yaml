# Six commands that the DMC must refuse, each with a report packet.
bench: mmo-dmc
set: {duration: 8s, allow_refusals: true}
steps:
  # A 17th command in a row, and a macro that calls a macro.
  - {at: 0s, target: dmc, do: send, command: "macro_add macro=256 -> nop", count: 17}
  - {at: 0s, target: dmc, do: send, command: "macro_add macro=1 -> macro_run macro=2"}
  # A second command for one second, and a load in the time line.
  - {at: 0s, target: dmc, do: send, command: "timeline_add time=100 -> nop", count: 2}
  - {at: 0s, target: dmc, do: send, command: "timeline_add time=101 -> load node=dmc address=0 00"}
  # Firing before arming, and again after the one pulse.
  - {at: 4s, target: dmc, do: send, command: "fire output=3"}
  - {at: 4s, target: dmc, do: send, command: "arm output=3"}
  - {at: 4s, target: dmc, do: send, command: "fire output=3", count: 2}
expect:
  - refused == 6
  - executed == 19
