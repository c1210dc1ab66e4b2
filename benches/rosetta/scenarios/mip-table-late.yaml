# MIP's first table arrives just after the 16 s deadline.
# It left the PIU in time, but its trailer did not arrive. MIP drops it, echoes
# the default table and runs at the minimum rate.
bench: mip-procedure
set: {procedure: none, duration: 64s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 03 01", delay: 15.996s}
expect:
  - table_margin_ps < 0s
  - table_margin_ps > -1ms
  - last_echo == 0x000000450200
  - table_sequences == 0
