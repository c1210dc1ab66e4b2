# The F-DPU uploads 30 guide stars of 32 by 32 in the middle of a read-out.
# The F-FEE finishes with the old list, raises its flag, and takes the new one next.
bench: plato-windowing
steps:
  - {at: 3.5s, target: dpu, do: upload, windows: guide-stars, width: 32, height: 32}
expect:
  - windows_assembled == 69
  - fee.flags == 0x1000
