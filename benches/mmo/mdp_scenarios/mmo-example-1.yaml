# Example 1 of MDP-IRD 5.3.1.0-5: a 20 kB packet takes 50 ms, not the printed 6.25 ms, and still fits.
bench: mmo-mdp
set: {payload: example-1, links: none, extremes: true, duration: 1min}
expect:
  - example1.t2_min_ps >= 58.7ms
  - example1.t2_min_ps < 58.8ms
  - example1.t2_max_ps > 111.2ms
  - example1.t2_max_ps <= 111.3ms
  - example1.data_reply_ps > 50ms
