# A model and a statistic of one's own. They are in the Python file, which this config runs.
title: Planted rows, from a plug-in
seed: 1
replicates: 1000
plugins: [planted_rows.py]
models:
  - {model: planted_rows, rows: 8, points: 80, wobble: [0.01, 0.02, 0.03, 0.04, 0.05]}
tests:
  - {statistic: pairs_in_line, r_max: 0.06, r_count: 20, measure: [erl, dclf]}
  - {statistic: L}
