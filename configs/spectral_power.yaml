# Araújo (2013) shows spectra of single patterns and leaves their power open. Here they meet L on
# about 100 points: random, in round clusters, in long thin ones, inhibited, and on a shaken grid.
title: Power of spectral tests beside L
seed: 2013
replicates: 1000
models:
  - {model: poisson, mean_points: 100}
  - model: thomas
    parent_intensity: 50
    mean_points: 100
    sigma: [0.02, 0.03, 0.04, 0.06, 0.08]
  - model: thomas
    parent_intensity: 25
    mean_points: 100
    sigma: 0.3
    sigma_across: [0.005, 0.01, 0.02, 0.04]
    angle: 30
  - {model: ssi, points: 100, distance: [0.01, 0.015, 0.02, 0.03, 0.04]}
  - {model: jittered_grid, mean_points: 100, jitter: [0.3, 0.5, 0.75, 1, 1.5]}
tests:
  - {statistic: L, simulations: 199}
  - statistic: [r_spectrum, cumulative_spectrum, theta_spectrum, largest_ordinate]
    simulations: 199
