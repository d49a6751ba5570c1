# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Biased scattering from alternating charges: the Tracy–Widom law of the orthogonal ensemble.
title: KPZ scaling from a flat state
output: results/kpz-flat
seed: 1
grid:
  gamma_plus: 0.75
  gamma_minus: 0.25
  rho: 1
  b: 0
  quenched: both
  t: {start: 16, stop: 4096, factor: 2}
sampling:
  rings: {1024: 2**17, 2048: 2**15, 4096: 2**15, default: 2**19}
lam: 0
