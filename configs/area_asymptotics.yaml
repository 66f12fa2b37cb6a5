# From which number of sample points does the normal law of area_2 give a test of the right size?
# UFMG (2010) leaves that open. The patterns are random, and so large that locations seldom share
# an event; every rejection is a false one.
title: Size of the asymptotic area_2 test
seed: 2010
replicates: 20000
alpha: [0.01, 0.05]
models:
  - {model: binomial, points: 20000}
tests:
  - statistic: area_2
    method: analytic
    sample_points: [5, 10, 25, 50, 100, 200, 400]
    guard: 0.02
