# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The crossing probability depends on the charges, and a full lattice starts as + − + − ...
# At long times the current follows the Tracy–Widom distribution of the Gaussian orthogonal
# ensemble, as the Kardar–Parisi–Zhang (KPZ) theory predicts for a flat start.
title: KPZ scaling from a flat state
output: results/kpz-flat
seed: 1
grid:
  gamma_plus: 0.75 # the probability that a + moving right crosses a − moving left
  gamma_minus: 0.25 # the probability that a − moving right crosses a + moving left
  rho: 1
  b: 0
  quenched: both # lay the particles and their charges out evenly, not at random
  t: {start: 16, stop: 4096, factor: 2} # 16, 32, 64 and so on
sampling:
  # The number of random initial states at each time. Late times cost more, so they get fewer.
  rings: {1024: 2**17, 2048: 2**15, 4096: 2**15, default: 2**19}
lam: 0 # sample no rare currents
