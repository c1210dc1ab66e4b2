# A dropped, a repeated and a corrupted data packet, one in each read-out.
# The F-DPU dumps what it cannot trust, and every window that it delivers is right.
bench: plato-windowing
set: {checks: dpu}
steps:
  - {at: 2.5s, target: fee, do: drop_packet}
  - {at: 5s, target: fee, do: repeat_packet}
  - {at: 7.5s, target: fee, do: corrupt_packet, part: data}
expect:
  - data_errors.sequence == 2
  - data_errors.data_crc == 1
  - pixels_lost == 366     # three packets of 122: the one after a gap is dumped too
