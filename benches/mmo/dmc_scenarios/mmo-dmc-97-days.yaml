# The longest system timer, 65535 x 128 s, on the DMC alone.
# It is enabled in the slot at 0.25 s. Idle slots cost nothing.
bench: mmo-dmc
set: {duration: 8388490s, links: false, housekeeping: false}
steps:
  - {at: 0s, target: dmc, do: send, command: "timer_set entry=0 periods=65535 -> time_report"}
  - {at: 0s, target: dmc, do: send, command: "timer_enable entry=0"}
  - {at: 8388480.25s, target: dmc, do: expect, command: "time_report"}
expect:
  - executed == 3
