# The example design takes the place of end b, and echoes a packet and a time-code across a restart.
bench: spw-link
set:
  cosim.files: .
  cosim.clock: clk=100MHz
  cosim.end: b
  echo: true
  duration: 120us
steps:
  - {at: 30us, target: a, do: send, hex: "50 01 0c ff"}
  - {at: 45us, target: a, do: timecode, value: 1}
  - {at: 60us, target: a, do: flip}
  - {at: 100us, target: a, do: send, hex: "de ad"}
expect:
  - a.bytes_received == 6
  - a.ticks == 1
  - restarts == 1
