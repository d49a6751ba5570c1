# A dense, positive left half meets a dilute right half.
title: A bipartite initial state
output: results/bipartite
seed: 1
grid:
  gamma: [0, 0.5, 0.9]
  rho_left: 0.8
  rho_right: 0.3
  b_left: [0, 0.6]
  b_right: 0
  t: [16, 32, 64, 128, 256]
sampling:
  rings: 1048576 # each gives one sample: the current over the origin
lam: [-1, -0.5, 0, 0.5, 1]
