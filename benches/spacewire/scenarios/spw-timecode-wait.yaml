# A time-code waits for the data character that has begun.
#
# It overtakes the rest of the packet, but splits no character. So its delay is
# 15 bits to the edge that proves it, and up to 10 more of waiting: 1 us of jitter at 10 Mbit/s.
bench: spw-link
set: {traffic: a, packet: 1024, duration: 80us}
steps:
  - {at: 50.72us, target: a, do: timecode, value: 1}
expect:
  - b.ticks == 1
  - b.timecode_delay_ps >= 1.525us
  - b.timecode_delay_ps <= 2.535us
sweep:
  vary: {steps.1.at: "50us:53us:10ns"}
