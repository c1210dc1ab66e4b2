# One byte of a table is corrupted, at switch-on and again during science.
# The trailer shows it both times. At switch-on MIP falls back on the default
# table; during science it sends no echo. The third try gets through.
bench: mip-procedure
set: {procedure: none, duration: 160s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 03 01"}
  - {at: 2s, target: piu, do: corrupt, byte: 4, mask: 0x40}
  - {at: 40s, target: piu, do: load}
  - {at: 40s, target: piu, do: corrupt, byte: 6, mask: 0x02}
  - {at: 100s, target: piu, do: load}
expect:
  - tables_sent == 3
  - tables_received == 1
  - bytes_discarded == 16
  - table_sequences == 1
  - last_echo == 0x000000450301
