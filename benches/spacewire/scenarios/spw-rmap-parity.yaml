# A parity error inside an RMAP write cuts the command short.
#
# a sends the write of ECSS-E-ST-50-52C A.4: 16 bytes of header, 16 of data and a CRC.
# One bit of the fifth data byte is inverted. b passes on the 20 good bytes and EEP,
# never the bad one. The link restarts, and the repeated command arrives whole.
bench: spw-link
set: {duration: 150us}
steps:
  - {at: 30us, target: a, do: send, hex: &write "fe 01 6c 00 67 00 00 00 a0 00 00 00 00 00 10 9f 01 23 45 67 89 ab cd ef 10 11 12 13 14 15 16 17 56"}
  - {at: 50.55us, target: a, do: flip}
  - {at: 100us, target: a, do: send, hex: *write}
expect:
  - b.errors.parity == 1
  - b.eeps_received == 1
  - b.packets_received == 2
  - b.bytes_received == 53
  - restarts == 1
