# Skew and jitter close the eye at 200 Mbit/s.
#
# An edge on one wire must not catch up with the next on the other, so skew plus
# peak-to-peak jitter must stay under one bit of 5 ns. Here 100 ps are left.
bench: spw-link
set: {rate: 200Mbps, traffic: both, skew: 3ns, jitter: 1.9ns, duration: 40us}
expect:
  - restarts == 0
sweep:
  vary: {jitter: "0:4.75ns:0.25ns"}
  find: {skew: "0:6ns:10ps"}
