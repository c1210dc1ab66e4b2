# A missing sync, then one that is 200 ms early, then jitter. No pixel is lost.
# The read-out ends 289 ms before the next sync, so that much is harmless.
bench: plato-windowing
set: {cycles: 5}
steps:
  - {at: 3s, target: aeu, do: miss}
  - {at: 8s, target: aeu, do: early, by: 200ms}
  - {at: 11s, target: aeu, do: jitter, value: 10ms}
expect:
  - readouts == 5
