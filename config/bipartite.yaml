# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The left and the right half of the lattice start with different densities or charges.
# Two densities and two pairs of charges make four initial states.
title: Bipartite initial states
output: results/bipartite
seed: 1
grid:
  gamma: [0, 0.5]
  rho_left: [0.5, 0.6] # at 0.5 both densities are equal, and the current is not Gaussian
  rho_right: 0.5
  together: [b_left, b_right] # run the pairs (0.3, 0.9) and (0.9, -0.8), not all four
  # At rho_left = 0.6, the generating function F(λ) has a kink for the first pair,
  # and is constant over a range of λ for the second.
  b_left: [0.3, 0.9]
  b_right: [0.9, -0.8]
  t: [32, 128, 512]
sampling:
  rings: 2**22 # many, since each initial state gives one sample, at the bond between the halves
lam: [-3, -2.5, -2, -1.5, {start: -1, stop: 0.5, step: 0.25}, 1]
exact:
  log_pmf: true # also compute the far tails of the exact distribution
