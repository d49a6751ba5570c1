# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The crossing probability depends on the charges, and the lattice starts in a stationary state.
# The Kardar–Parisi–Zhang (KPZ) theory predicts the shape of the peak in the charge's correlation,
# and for the first state below, that the current follows the Baik–Rains distribution.
title: KPZ scaling in the stationary state
output: results/kpz
seed: 1
grid:
  gamma_plus: 0.75 # the probability that a + moving right crosses a − moving left
  gamma_minus: 0.25 # the probability that a − moving right crosses a + moving left
  together: [rho, b] # run the three pairs (1, 0), (0.5, 0) and (0.5, 0.4)
  rho: [1, 0.5, 0.5]
  b: [0, 0, 0.4]
  t: {start: 16, stop: 4096, factor: 2} # 16, 32, 64 and so on
sampling:
  # The number of random initial states at each time. Late times cost more, so they get fewer.
  rings: {512: 2**18, 1024: 2**18, 2048: 2**15, 4096: 2**15, default: 2**20}
spatial:
  enabled: true # also measure the correlation of the charge in space and time
  rings: {512: 2**17, 2048: 2**15, 4096: 2**15, default: 2**18}
lam: 0 # sample no rare currents
