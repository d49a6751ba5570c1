# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Biased scattering from a step of pure charges: the Tracy–Widom law.
title: KPZ scaling from a step
output: results/kpz-step
seed: 1
grid:
  gamma_plus: 0.75
  gamma_minus: 0.25
  rho: 1
  b_left: 1
  b_right: -1
  t: {start: 16, stop: 4096, factor: 2}
sampling:
  rings: {2048: 2**20, 4096: 2**19, default: 2**23}
exact:
  max_t: 4096
lam: 0
