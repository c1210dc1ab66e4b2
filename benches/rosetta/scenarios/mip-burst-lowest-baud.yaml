# Burst frames at the lowest baud rate that still fits.
# HK and 200 packets are 16,080 bits, and have the 2 s from 30 s to the next AQP.
# At 8040 baud MIP is still sending when the AQP comes, and misses a sequence.
bench: mip-procedure
set: {procedure: none, duration: 129s, baud: 8041}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 03 03"}
expect:
  - mip_sequences == 3
  - events == 0
