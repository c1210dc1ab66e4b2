# The command for mixed LDL reaches LAP, and is lost on the way to MIP.
# The PIU stops LDL with the table 00 00 00 00 00 08 (5.2.2 A). MIP never was in
# mixed LDL, so it takes that as an ordinary table: full power, minimum rate.
bench: mip-procedure
set: {procedure: none, duration: 192s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 00 01"}
  - {at: 40s, target: piu, do: load, table: "00 00 00 45 00 0d", delay: 31s}
  - {at: 40s, target: piu, do: drop, byte: 5, count: 3}
expect:
  - events.out_of_step == 1
  - ldl_sequences == 0
  - last_echo == 0x000000000008
