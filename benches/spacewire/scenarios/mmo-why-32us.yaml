# Why MMO uses 32 us: the start-up time-out against latency, offset and clock error.
#
# At 2 Mbit/s, a NULL and its answer take 9 us, and both receivers add their latency,
# here in cycles of 100 ns. With 32 us these ends connect at once. With the standard's
# 12.8 us (--set timeout=12.8us) a always gives up just too soon, and they never do.
bench: spw-link
set: {profile: mmo, clock: 10MHz, latency: 16, a.ppm: 10%, b.ppm: -10%, b.release: 4us, duration: 1ms}
sweep:
  vary:
    latency: "4:100:4"
    timeout: "6.4us:36.8us:0.8us"
    b.release: "0:56us:8us"
    a.ppm: [-10%, 0, 10%]
    b.ppm: [-10%, 0, 10%]
