# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# How charge spreads. The first initial state is uniform, and gives the correlation of the charge.
# In the other two the halves of the lattice differ, and they give the mean profile of the charge.
title: Correlations, profiles and the diffusion constant
output: results/transport
seed: 1
grid:
  gamma: [0, 0.25, 0.5]
  together: [rho_left, rho_right, b_left, b_right] # each column below is one initial state
  rho_left: [0.6, 0.6, 0.8]
  rho_right: [0.6, 0.6, 0.4]
  b_left: [0.5, 0.5, 0.5]
  b_right: [0.5, -0.5, -0.5]
  t: [16, 40, 128, 512]
sampling:
  rings: 65536
spatial:
  enabled: true
  # Each time has its own number. Early times give the diffusion constant at the lowest cost.
  rings: {16: 2**20, 40: 2**21, 128: 2**23, 512: 2**17}
lam: 0 # sample no rare currents
exact:
  max_t: 128
