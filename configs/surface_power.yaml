# Which test finds structure in samples of a surface? The first model has a correlated field and no
# trend; the second has a trend in independent noise. On the first, every rejection by
# trend_surface mistakes correlation for a trend. Needs the geo extra.
title: Power of the variogram, the correlogram and the trend surface
seed: 1963
replicates: 1000
models:
  - model: gaussian_field
    sites: [50, 100]
    scale: [0.01, 0.02, 0.04, 0.06, 0.1, 0.15]
    partial_sill: 0.8
    nugget: 0.2
  - model: gaussian_field
    sites: [50, 100]
    slope: {from: 0, to: 2.5, step: 0.5}
    partial_sill: 0
    nugget: 1
tests:
  - {statistic: variogram, r_max: 0.4, r_count: 8, simulations: 199}
  - {statistic: correlogram, r_max: 0.4, r_count: 8, simulations: 199}
  - {statistic: trend_surface, degree: 1, method: analytic}
