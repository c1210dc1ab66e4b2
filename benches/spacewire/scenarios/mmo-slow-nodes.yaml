# Two nodes with only a 2 MHz clock, at the standard's time-out and at MMO's.
#
# Each cycle of latency costs such a node a whole bit. The sweep shows how few of
# them 12.8 us can bear, which on this clock is 26 cycles.
bench: spw-link
set: {profile: mmo, clock: 2MHz, disconnect: 1us, a.ppm: 10%, b.ppm: -10%, duration: 1ms}
sweep:
  vary:
    latency: "1:20:1"
    timeout: [12.8us, 32us]
    b.release: "0:56us:0.5us"
    a.ppm: [-10%, 0, 10%]
    b.ppm: [-10%, 0, 10%]
