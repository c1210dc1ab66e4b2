# MIP's first table arrives just before the 16 s deadline.
# The packet takes 4.2 ms at 19200 baud, so 15.995 s is the longest delay that works.
bench: mip-procedure
set: {procedure: none, duration: 64s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 03 01", delay: 15.995s}
expect:
  - table_margin_ps > 0s
  - table_margin_ps < 1ms
  - last_echo == 0x000000450301
