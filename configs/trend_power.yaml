# Can interaction be told from a trend? The first model has a trend alone, so a test of interaction
# should reject 5% of its patterns. The others add clustering, or inhibition, to a trend.
title: Telling interaction from a trend
seed: 2016
replicates: 1000
models:
  - {model: poisson_trend, intensity: 300, beta: {from: 0, to: 5, step: 1}}
  - {model: thomas, parent_intensity: 50, sigma: 0.025, mean_points: 100, beta: [1, 3, 5]}
  - {model: ssi, points: 300, distance: 0.03, beta: [1, 3, 5]}
tests:
  - {name: L vs CSR, statistic: L}
  - {name: Linhom vs CSR, statistic: Linhom}
  - name: Linhom vs true trend
    statistic: Linhom
    null_model: {model: poisson_trend, beta: from_cell}
  # All that a user can do: fit the trend, both for the null and for the statistic's weights.
  - name: Linhom vs fitted trend
    statistic: Linhom
    intensity: log_linear
    measure: erl
    r_count: 25
    null_model: fitted_trend
    two_stage: [false, true]
    simulations: 39
    refits: 19
  # With the trend in the null, the statistic needs no weights.
  - name: L vs fitted trend
    statistic: L
    r_count: 25
    null_model: fitted_trend
    two_stage: [false, true]
    simulations: 39
    refits: 19
