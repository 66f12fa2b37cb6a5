# The recipe under which the dissertation's Table 1 comes back. It is not a valid test: patterns of
# 200 to 2,000 points are judged against nulls of 100. matern_power.yaml is the valid study.
title: "Table 1: Matérn clusters, as published"
seed: 2016
replicates: 1000
compare_with: table1_published.csv
models:
  - model: matern_cluster
    parent_intensity: [2, 5, 10, 20]
    radius: {from: 0.05, to: 0.50, step: 0.05}
    mean_offspring: 100
tests:
  - {name: L, statistic: L, r_max: 0.25, null_model: {model: binomial, points: 100}}
  - name: Linhom
    statistic: Linhom
    r_max: 0.25
    leave_one_out: false
    null_model: {model: binomial, points: 100}
