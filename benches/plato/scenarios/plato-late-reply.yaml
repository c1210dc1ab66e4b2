# A reply comes after the F-DPU's time-out, and is not taken for that of the repeat.
# The F-FEE breaks its 10 ms limit here, so only the F-DPU is judged.
bench: plato-windowing
set: {checks: dpu}
steps:
  - {at: 0s, target: fee, do: late_reply, by: 150ms}
expect:
  - rmap_errors.timeout == 1
  - rmap_errors.transaction == 1
  - pixels_lost == 0
