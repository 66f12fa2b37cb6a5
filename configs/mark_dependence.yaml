# The comparison that Olinda (2008) calls for: the mark correlation test beside its rivals, against
# marks that vary smoothly in space, and marks that are small where points are crowded.
title: Power of tests for dependent marks
seed: 2008
replicates: 1000
models:
  - model: poisson
    intensity: 150
    marks: {kind: field, scale: 0.1, strength: {from: 0, to: 1, step: 0.2}}
  - model: poisson
    intensity: 150
    marks: {kind: density, radius: 0.06, strength: [-1, -0.8, -0.6, -0.4, -0.2]}
tests:
  - {name: Olinda, statistic: mark_correlation, measure: dclf, simulations: 199}
  - statistic: [mark_correlation, mark_variogram, mark_mean, mark_variance]
    simulations: 199
  - {name: combined, combine: [mark_variogram, mark_mean], simulations: 199}
