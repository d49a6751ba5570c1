# Biased scattering in its stationary state: the Baik–Rains law, and the KPZ peak of the correlation.
title: KPZ scaling in the stationary state
output: results/kpz
seed: 1
grid:
  gamma_plus: 0.75 # a positive right-mover crosses a negative left-mover
  gamma_minus: 0.25 # and the other way round
  together: [rho, b]
  rho: [1, 0.5, 0.5]
  b: [0, 0, 0.4]
  t: [16, 64, 256, 1024, 4096]
sampling:
  rings: {1024: 2**18, 4096: 2**15, default: 2**20}
spatial:
  enabled: true
  rings: {4096: 2**15, default: 2**18}
lam: 0
