# Both models are completely random, so every test should reject at the rate alpha.
title: Rejection rates under the null
seed: 1
replicates: 5000
alpha: [0.05, 0.01, 0.1]
models:
  - {model: poisson, intensity: [25, 50, 100, 200]}
  - {model: binomial, points: [25, 50, 100, 200]}
tests:
  - {statistic: [L, Linhom], measure: [mad, dclf]}
