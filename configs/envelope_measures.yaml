# One statistic, L, under every measure. `rank` is left out, since `erl` decides it.
title: Power of the global envelope measures
seed: 2017
replicates: 1000
models:
  - model: thomas
    parent_intensity: 50
    mean_points: 100
    sigma: [0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1]
  - model: strauss
    activity: 130
    radius: 0.05
    gamma: {from: 0.2, to: 1, step: 0.2}
tests:
  - statistic: L
    measure: [mad, dclf, st, qdir, erl, cont, area]
    simulations: 199
