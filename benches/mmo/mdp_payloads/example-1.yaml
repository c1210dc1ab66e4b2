# Example 1 of MDP-IRD 5.3.1.0-5: 20 kB, 64 times in a spin.
name: example1
link: {rate: 4Mbps}
data: {address: 0x1000, t0: 1s, n: 16, l: 20000, t1: 60ms}
source: {per_spin: 64, buffers: double}
