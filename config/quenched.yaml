# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The paper's law needs disorder of two kinds. Removing either makes it Gaussian.
title: Quenched initial states
output: results/quenched
seed: 1
grid:
  gamma: 0.25
  rho: 0.5
  b: [0, 0.6]
  quenched: [none, occupations, charges, both] # what is laid out evenly, and not at random
  t: {start: 16, stop: 4096, factor: 2}
sampling:
  rings: {2048: 2**18, 4096: 2**17, default: 2**19}
lam: 0
