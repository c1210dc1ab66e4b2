# A silence just over the disconnect time restarts the link.
#
# a's clock stops inside a packet, which stretches one bit to 870 ns. b reports a
# disconnect, ends the packet with EEP and falls silent, so a resets as well.
bench: spw-link
set: {traffic: a, duration: 150us}
steps:
  - {at: 50.05us, target: a, do: pause, for: 770ns}
expect:
  - restarts == 1
  - b.errors.disconnect == 1
  - b.eeps_received == 1
