# Example 3 of MDP-IRD 5.3.1.0-5: a 202-byte packet takes 1.2 ms, not the printed 8 ms.
bench: mmo-mdp
set: {payload: example-3, links: none, extremes: true, duration: 4min}
expect:
  - example3.t2_min_ps >= 113.7ms
  - example3.t2_min_ps < 113.8ms
  - example3.t2_max_ps > 136.2ms
  - example3.t2_max_ps <= 136.3ms
  - example3.data_reply_ps < 1.3ms
