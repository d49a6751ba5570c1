# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The crossing probability depends on the charges, and a full lattice starts with positive charges
# on the left and negative ones on the right. At long times the current follows the Tracy–Widom
# distribution of the Gaussian unitary ensemble, as the Kardar–Parisi–Zhang (KPZ) theory predicts.
title: KPZ scaling from a step
output: results/kpz-step
seed: 1
grid:
  gamma_plus: 0.75 # the probability that a + moving right crosses a − moving left
  gamma_minus: 0.25 # the probability that a − moving right crosses a + moving left
  rho: 1
  b_left: 1
  b_right: -1
  t: {start: 16, stop: 4096, factor: 2} # 16, 32, 64 and so on
sampling:
  # The number of random initial states at each time. Late times cost more, so they get fewer.
  rings: {2048: 2**20, 4096: 2**19, default: 2**23}
exact:
  max_t: 4096
lam: 0 # sample no rare currents
