# A silence just under the disconnect time does no harm.
#
# a's clock stops inside a packet. That stretches one bit of 100 ns to 840 ns,
# and loses none. The sweep finds the longest pause that b bears.
bench: spw-link
set: {traffic: a, duration: 150us}
steps:
  - {at: 50.05us, target: a, do: pause, for: 740ns}
expect:
  - restarts == 0
  - b.errors == 0
sweep:
  find: {steps.1.for: "500ns:1us:1ns"}
