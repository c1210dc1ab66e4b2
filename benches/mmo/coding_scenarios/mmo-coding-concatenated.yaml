# Error rates of the concatenated code, to sweep over the published points.
bench: mmo-coding
set: {coding: concatenated, ebn0: 2.2, frames: 40000, errors: 50}
sweep:
  vary: {ebn0: "2.0:2.6:0.2"}
