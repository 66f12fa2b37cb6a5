# How strong must autocorrelation be before Moran's I, Geary's C or a join count finds it?
# Values follow a spatial autoregression on two lattices and on the 49 neighbourhoods of Columbus.
# For your own map, give its file as `areas`. Needs the geo extra.
title: Power of Moran, Geary and join counts against spatial autoregression
seed: 1950
replicates: 1000
models:
  - model: autoregression
    lattice: [7, 14]
    rho: {from: 0, to: 0.8, step: 0.1}
  - model: autoregression
    areas: columbus
    rho: {from: 0, to: 0.8, step: 0.1}
tests:
  - {statistic: moran, simulations: 199}
  - {statistic: geary, simulations: 199}
  - {statistic: join_count, simulations: 199}  # the values are split at their median
