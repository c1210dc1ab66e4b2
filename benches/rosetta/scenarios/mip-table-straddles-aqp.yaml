# A table is still on the line when the AQP comes.
# It leaves 2 ms before the AQP at 64 s and is whole 2 ms after it, so the Table
# sequence starts at 96 s, one period later than with the usual delay of 31 s.
bench: mip-procedure
set: {procedure: none, duration: 128s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 03 01"}
  - {at: 40s, target: piu, do: set, field: Fq1, value: 0x40}
  - {at: 40s, target: piu, do: load, delay: 31.998s}
expect:
  - last_echo == 0x400000450301
  - t_last_echo_ps > 103s
  - mip_sequences == 2
