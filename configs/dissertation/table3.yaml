# The recipe under which the dissertation's Table 3 comes back. It is no test of interaction, and it
# compares L with πr², the reference of K. trend_power.yaml is the valid study.
title: "Table 3: a trend in intensity, as published"
seed: 2016
replicates: 1000
alpha: 0.04  # the same as p < 0.05, with 99 simulations
compare_with: table3_published.csv
models:
  - model: poisson_trend
    intensity: 300
    beta: {from: 0, to: 5, step: 1}
tests:
  - {name: L, statistic: L, r_max: quarter_diameter, reference: pi_r_squared}
  - {name: Linhom, statistic: Linhom, r_max: quarter_diameter, reference: pi_r_squared}
