# Example 2 of MDP-IRD 5.3.1.0-5: 100 kB, once in a spin.
name: example2
link: {rate: 2Mbps}
data: {address: 0x1000, t0: 2s, n: 1, l: 100000}
source: {per_spin: 1, buffers: single}
