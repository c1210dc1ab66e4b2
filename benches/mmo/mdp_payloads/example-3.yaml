# Example 3 of MDP-IRD 5.3.1.0-5: 202 bytes every 125 ms.
name: example3
link: {rate: 2Mbps}
data: {t0: 1s, n: 8, l: 202, t1: 125ms}
source: {period: 125ms, buffers: double}
