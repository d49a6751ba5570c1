# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# At b = 0 the current is not Gaussian, but only if both the positions and the charges of the
# particles start at random. Here either or both are laid out evenly, which is called quenched.
title: Quenched initial states
output: results/quenched
seed: 1
grid:
  gamma: 0.25
  rho: 0.5
  b: [0, 0.6]
  quenched: [none, occupations, charges, both] # what is laid out evenly, and not at random
  t: {start: 16, stop: 4096, factor: 2} # 16, 32, 64 and so on
sampling:
  # The number of random initial states at each time. Late times cost more, so they get fewer.
  rings: {2048: 2**18, 4096: 2**17, default: 2**19}
lam: 0 # sample no rare currents
