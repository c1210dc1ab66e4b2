# 2 Mbit/s at -10 % against the 909 ns of a node with only a 2 MHz clock.
#
# b counts 2 cycles of 2 MHz + 10 % (JX-MMO-MDP-0001 4.2.0-5). One bit of a
# takes 555.6 ns, which leaves 353 ns to spare. a's clock stops for that long.
# The sweep finds the longest pause that b bears, at each phase of its clock.
bench: spw-link
set: {profile: mmo, duration: 100us, a.ppm: -10%, b.ppm: 10%, b.clock: 2MHz, b.disconnect: 1us}
steps:
  - {at: 80us, target: a, do: pause, for: 353ns}
expect:
  - b.errors == 0
sweep:
  vary: {cable: "0m:120m:4m"}
  find: {steps.1.for: "0:1500ns:1ns"}
