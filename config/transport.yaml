# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Charge transport: the correlation in equilibrium, and the profile after two quenches.
title: Correlations, profiles and the diffusion constant
output: results/transport
seed: 1
grid:
  gamma: [0, 0.25, 0.5]
  together: [rho_left, rho_right, b_left, b_right]
  rho_left: [0.6, 0.6, 0.8]
  rho_right: [0.6, 0.6, 0.4]
  b_left: [0.5, 0.5, 0.5]
  b_right: [0.5, -0.5, -0.5]
  t: [16, 40, 128, 512]
sampling:
  rings: 65536
spatial:
  enabled: true
  rings: {16: 2**20, 40: 2**21, 128: 2**23, 512: 2**17} # D comes cheapest from early times
lam: 0
exact:
  max_t: 128
