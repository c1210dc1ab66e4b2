# The ground commands LDL for MIP, and not for LAP.
# The PIU holds the table back and reports it (5.2.3 a). When both are
# commanded, LDL starts.
bench: mip-procedure
set: {procedure: none, duration: 192s, lap.follow: false}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 00 01"}
  - {at: 40s, target: piu, do: set, field: Mode, value: 1}
  - {at: 40s, target: piu, do: load}
  - {at: 100s, target: piu, do: load}
  - {at: 100s, target: lap, do: ldl, mode: normal}
expect:
  - events.ldl_refused == 1
  - tables_sent == 2
  - mip_sequences == 3
  - ldl_sequences == 1
