title: Made by version 0.2
output: out
seed: 8
grid:
  together: [gamma_plus, gamma_minus, b_left]
  gamma_plus: [0.75, 0.3, 0.3]
  gamma_minus: [0.25, 0.3, 0.3]
  rho: [0.6, 1]
  b_left: [0, 0, 0.5]
  b_right: 0
  t: [4, 8, 20]
sampling:
  rings: {20: 4096, default: 2048}
lam: [-0.5, 0, 1]
rare:
  samples: 1
spatial:
  enabled: true
  rings: 1
exact:
  max_t: 8
  log_pmf: true
analysis:
  max_order: 6
