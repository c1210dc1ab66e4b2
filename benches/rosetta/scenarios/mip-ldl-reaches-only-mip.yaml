# The command for mixed LDL reaches MIP, and is lost on the way to LAP.
# The PIU checks no acknowledgment (5.2.3 c). Two AQPs later it sees that the
# sync bits differ and stops LDL, and MIP restores its earlier table (5.2.2 A).
bench: mip-procedure
set: {procedure: none, duration: 192s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 00 01"}
  - {at: 40s, target: piu, do: load, table: "00 00 00 45 00 0f", delay: 31s}
  - {at: 40s, target: piu.lap, do: drop, byte: 0, count: 8}
expect:
  - events.out_of_step == 1
  - ldl_sequences == 1
  - last_echo == 0x000000000008
