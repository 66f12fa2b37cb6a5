# The study of UFMG (2010): do the area tests beat the distance and angle tests against clusters?
# It does not state the number of sample points, so that is an axis. Its 40 × 40 sampling square is
# centred here. As there, the null is a Poisson process, which all cells of one intensity can share.
title: Sparse-sampling tests against Thomas clusters
seed: 2010
replicates: 5000
window: {x: [0, 50], y: [0, 50]}
models:
  - model: thomas
    parent_intensity: 0.1
    mean_points: [1000, 1500, 2000, 2500]  # 4, 6, 8 and 10 offspring for each of 250 parents
    sigma: {from: 0.5, to: 1.0, step: 0.1}
tests:
  - statistic: [hines, angle, area_1, area_2]
    sample_points: [10, 25, 50]
    guard: 5
    null_model: {model: poisson, mean_points: from_cell}
    simulations: 79
  # area_2 as it was judged there, by its limiting normal law
  - {name: area_2_normal, statistic: area_2, method: analytic, sample_points: [10, 25, 50], guard: 5}
