title: Power of L and inhomogeneous L against Matérn clustering
seed: 2016
replicates: 1000
alpha: 0.05
window: {x: [0, 1], y: [0, 1]}
models:
  - model: matern_cluster
    parent_intensity: [2, 5, 10, 20]
    radius: {from: 0.05, to: 0.50, step: 0.05}
    mean_points: 100
tests:
  - {name: L, statistic: L, measure: mad, r_max: 0.25, r_count: 100, simulations: 99}
  - {name: Linhom, statistic: Linhom, measure: mad, r_max: 0.25, r_count: 100, simulations: 99}
