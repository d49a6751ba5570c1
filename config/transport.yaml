# Charge transport: the correlation in equilibrium, and the profile after a quench.
title: Correlations, profiles and the diffusion constant
output: results/transport
seed: 1
grid:
  gamma: [0, 0.25, 0.5, 0.75]
  together: [rho_left, rho_right, b_left, b_right]
  rho_left: [0.5, 0.5, 0.5, 0.8]
  rho_right: [0.5, 0.5, 0.5, 0.4]
  b_left: [0, 0.6, 0.6, 0.6]
  b_right: [0, 0.6, -0.6, -0.6]
  t: [32, 128, 256, 512]
sampling:
  rings: 65536
spatial:
  enabled: true
  rings: {32: 2**20, 128: 2**21, 256: 2**19, 512: 2**19}
lam: 0
exact:
  max_t: 256
