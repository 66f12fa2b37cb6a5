title: A study stored in format 1
seed: 11
replicates: 20
alpha: [0.05, 0.1]
models:
  - {model: matern_cluster, parent_intensity: [1, 10], radius: 0.1, mean_points: 30}
  - {model: poisson, mean_points: 30}
tests:
  - {statistic: L, measure: [mad, erl], simulations: 19}
  - {statistic: clark_evans, method: analytic}
