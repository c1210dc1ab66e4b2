# Error rates of the turbo code, to sweep over the published points.
bench: mmo-coding
set: {coding: turbo, ebn0: 0.8, frames: 15000, errors: 50}
sweep:
  vary: {ebn0: "0.8:1.2:0.1"}
