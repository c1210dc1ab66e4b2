# The MDP's error handling: an error status, a bad CRC and a missing reply from MGF-O.
# After each of the first two it reads no more until the next sequence. It finds
# the third at the end of the sequence. Nothing is sent again.
bench: mmo-mdp
set: {links: mgf_o, duration: 6s}
steps:
  - {at: 0.3s, target: mgf_o, do: fault, kind: status}
  - {at: 1.3s, target: mgf_o, do: fault, kind: crc}
  - {at: 2.3s, target: mgf_o, do: fault, kind: silent}
expect:
  - errors == 3
