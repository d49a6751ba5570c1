# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The numerical figure of Krajnik, Klobas, Bertini and Prosen, arXiv:2502.02509.
# It shows that the rescaled distribution of the current tends to one curve, P_typ, for each gamma.
# The figure's caption gives the values of length, rho, b and rings, and says that t ≥ 1024.
# The values of gamma and the largest t are our choice.
title: The collapse onto P_typ at the paper's size
output: results/paper
seed: 1
grid:
  gamma: [0, 0.25, 0.5, 0.75]
  rho: 0.5
  b: 0
  t: [1024, 2048, 4096]
sampling:
  rings: 5000
  length: 1048576
lam: 0 # sample no rare currents, since the figure is about typical ones
exact:
  max_t: 1024
