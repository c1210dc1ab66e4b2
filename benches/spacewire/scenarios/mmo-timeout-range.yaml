# Random pairs of ends with time-outs from 29.09 to 36.67 us.
#
# That is 32 to 33 us on clocks within 10 % (JX-MMO-MDP-0001 4.2.0-3). The samples
# also differ in offset, in start mode, in the payload's rate, and in latency up to 6 us.
bench: spw-link
set: {profile: mmo, clock: 10MHz, a.timeout: 32us, a.ppm: 10%, b.timeout: 33us, b.ppm: -10%, duration: 1ms}
sweep:
  random: 100000
  vary:
    a.timeout: "32us:33us"
    b.timeout: "32us:33us"
    a.ppm: "-10%:10%"
    b.ppm: "-10%:10%"
    a.latency: "1:60"
    b.latency: "1:60"
    a.release: "0:60us"
    b.release: "0:60us"
    b.start: [link, auto]
    b.rate: [2Mbps, 4Mbps]
