# One frame loses a byte, and the next gains one.
# Each costs one packet, so the PIU drops both frames as short. The third is whole.
bench: mip-procedure
set: {procedure: none, duration: 128s}
steps:
  - {at: 0s, target: piu, do: on}
  - {at: 2s, target: piu, do: load, table: "00 00 00 45 00 01"}
  - {at: 40s, target: mip, do: drop, skip: 5, byte: 3}
  - {at: 70s, target: mip, do: insert, skip: 5, byte: 3, value: 0xa7}
expect:
  - bytes_discarded == 16
  - events.short_frame == 2
  - mip_sequences == 1
