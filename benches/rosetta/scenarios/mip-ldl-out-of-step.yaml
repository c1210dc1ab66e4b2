# LAP slips by one sequence in mixed LDL, and the PIU ends the mode.
bench: mip-procedure
set: {procedure: none, duration: 288s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 00 01"}
  - {at: 40s, target: piu, do: load, table: "00 00 00 45 00 0d", delay: 31s}
  - {at: 150s, target: lap, do: slip}
expect:
  - events.out_of_step == 1
  - ldl_sequences == 2
  - last_echo == 0x000000000008
  - t_last_echo_ps > 224s
