# The spin slows to 5.5 s, speeds up to 3 s, and then the Sun pulses stop.
# A slow spin brings empty packets. A spin under 4 s loses data, which the IRD allows.
bench: mmo-mdp
set: {links: "mea1, ena", duration: 40s}
steps:
  - {at: 5s, target: spacecraft, do: spin, value: 5.5s}
  - {at: 16s, target: spacecraft, do: spin, value: 3s}
  - {at: 30s, target: spacecraft, do: spin, value: 0s}
expect:
  - ena.empty > 0
  - ena.overwritten > 0
  - errors == 0
