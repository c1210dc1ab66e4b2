# On a long cable, the credit of 56 characters limits the throughput.
#
# At 200 Mbit/s, a spends all its credit in 2.8 us. On 1000 m the first FCT is back
# after about 10.5 us, so a quarter of the 20 MB/s gets through, and no error shows it.
bench: spw-link
set: {rate: 200Mbps, cable: 1000m, traffic: a, packet: 4096, duration: 1ms}
expect:
  - restarts == 0
  - b.bytes_received > 5000
sweep:
  vary: {cable: "0m:1000m:10m"}
  metric: b.bytes_received
