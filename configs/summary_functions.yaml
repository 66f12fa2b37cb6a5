# Which summary function sees clustering best, and which inhibition? Each has its default measure.
title: Power of F, G, J, L and pcf
seed: 2008
replicates: 1000
models:
  - model: thomas
    parent_intensity: 50
    mean_points: 100
    sigma: [0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1]
  - model: ssi
    points: 100
    distance: {from: 0.005, to: 0.04, step: 0.005}
tests:
  - statistic: [F, G, J, L, pcf]
    simulations: 199
