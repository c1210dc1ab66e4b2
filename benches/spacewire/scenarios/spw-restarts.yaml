# A flipped bit and a cut cable each restart the link once.
bench: spw-link
set: {rate: 100Mbps, duration: 200us}
steps:
  - {at: 40us, target: a, do: send, hex: "50 01 0c ff"}
  - {at: 60us, target: a, do: flip}
  - {at: 120us, target: b, do: cut, for: 2us}
expect:
  - restarts == 2
