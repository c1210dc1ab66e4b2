# Both ends start, at every offset between them.
#
# An end that is not answered starts again every 32 us, so b's release meets a in
# every state. Here it is close to the worst: a gives up just as b begins to send.
# b then resets too, and the two connect together at the next attempt.
bench: spw-link
set: {b.release: 12.5us, duration: 150us}
expect:
  - restarts == 0
sweep:
  vary: {b.release: "0:70us:100ns"}
