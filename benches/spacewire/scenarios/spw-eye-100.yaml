# Skew and jitter close the eye at 100 Mbit/s.
#
# An edge on one wire must not catch up with the next on the other, so skew plus
# peak-to-peak jitter must stay under one bit of 10 ns. Here 100 ps are left.
bench: spw-link
set: {rate: 100Mbps, traffic: both, skew: 6ns, jitter: 3.9ns, duration: 40us}
expect:
  - restarts == 0
sweep:
  vary: {jitter: "0:9.5ns:0.5ns"}
  find: {skew: "0:12ns:10ps"}
