# The F-FEE leaves two requests unanswered, and the F-DPU repeats them.
# Each costs one time-out; the read-outs are not touched.
bench: plato-windowing
steps:
  - {at: 0s, target: fee, do: no_reply, count: 2}
expect:
  - rmap_errors.timeout == 2
  - retries == 2
