# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Two halves that differ. docs/bipartite.md explains what each of the four states shows.
title: Bipartite initial states
output: results/bipartite
seed: 1
grid:
  gamma: [0, 0.5]
  rho_left: [0.5, 0.6] # equal densities give a non-Gaussian typical law
  rho_right: 0.5
  together: [b_left, b_right]
  b_left: [0.3, 0.9] # at rho_left = 0.6: a first-order transition, then a flat branch
  b_right: [0.9, -0.8]
  t: [32, 128, 512]
sampling:
  rings: 2**22 # each gives one sample: the current over the origin
lam: [-3, -2.5, -2, -1.5, {start: -1, stop: 0.5, step: 0.25}, 1]
exact:
  log_pmf: true
