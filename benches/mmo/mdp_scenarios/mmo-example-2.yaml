# Example 2 of MDP-IRD 5.3.1.0-5: a 100 kB packet takes 500 ms, and the shortest T2 is 1.989 s.
# It holds only because housekeeping is read between packets here, and no commands are sent.
# With --set hk_phase=12ms, a housekeeping reply waits 500 ms and breaks the 63 ms rule.
bench: mmo-mdp
set: {payload: example-2, links: none, extremes: true, duration: 4min, hk_phase: 600ms, command_period: 0s}
expect:
  - example2.t2_min_ps >= 1.9887s
  - example2.t2_min_ps < 1.9888s
  - example2.t2_max_ps > 2.0112s
  - example2.t2_max_ps <= 2.0113s
  - example2.data_reply_ps > 500ms
