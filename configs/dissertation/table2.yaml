# The dissertation's Table 2. Its recipe is a valid test, with our defaults.
title: "Table 2: simple sequential inhibition, as published"
seed: 2016
replicates: 1000
compare_with: table2_published.csv
models:
  - model: ssi
    points: 100
    distance: [0.010, 0.012, 0.014, 0.016, 0.018, 0.020, 0.030, 0.040, 0.050, 0.060]
tests:
  - {name: L, statistic: L, r_max: 0.25}
  - {name: Linhom, statistic: Linhom, r_max: 0.25}
