# The F-DPU stops reading for a second, and the F-FEE's buffers overflow.
# Watch e_level and e_overflow of CCD 0. The read-outs before and after are whole.
bench: plato-windowing
set: {windows: field, checks: dpu}
steps:
  - {at: 5.5s, target: dpu, do: stop_reading, for: 1s}
expect:
  - buffer_high_water == 1024
  - fee.overflows > 0
  - fee.flags > 0
  - windows_assembled > 1400
  - windows_assembled < 2100
