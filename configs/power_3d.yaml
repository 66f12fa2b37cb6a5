# Clustering and inhibition among 200 points in the unit cube.
title: Power of L, G and F in three dimensions
seed: 2013
replicates: 1000
window: {x: [0, 1], y: [0, 1], z: [0, 1]}
models:
  - model: thomas
    parent_intensity: 100
    mean_points: 200
    sigma: [0.04, 0.06, 0.08, 0.1, 0.12, 0.15]
  - model: ssi
    points: 200
    distance: {from: 0.02, to: 0.08, step: 0.01}
tests:
  - statistic: [L, G, F]
    r_max: 0.2
  # In 3D, L is so noisy at short distances that its largest deviation misses wide clusters.
  - {name: L with dclf, statistic: L, measure: dclf, r_max: 0.2}
