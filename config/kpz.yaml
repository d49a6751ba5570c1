# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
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
  t: {start: 16, stop: 4096, factor: 2}
sampling:
  rings: {512: 2**18, 1024: 2**18, 2048: 2**15, 4096: 2**15, default: 2**20}
spatial:
  enabled: true
  rings: {512: 2**17, 2048: 2**15, 4096: 2**15, default: 2**18}
lam: 0
