# The slowest node still notices a silence of 1667 ns.
#
# b may need 3 cycles of 2 MHz - 10 % (JX-MMO-MDP-0001 4.2.0-5). One bit of a takes
# 454.5 ns at +10 %, and a's clock stops for 1213 ns more.
# The sweep finds the shortest pause that b notices, at each phase of its clock.
bench: spw-link
set: {profile: mmo, duration: 100us, a.ppm: 10%, b.ppm: -10%, b.clock: 2MHz, b.disconnect: 1us}
steps:
  - {at: 80us, target: a, do: pause, for: 1213ns}
expect:
  - b.errors.disconnect == 1
sweep:
  vary: {cable: "0m:120m:4m"}
  find: {steps.1.for: "0:1500ns:1ns"}
