title: Made by the release
output: out
seed: 5
grid:
  gamma: [0.3, 1]
  rho_left: [0.5, 0.8]
  rho_right: 0.5
  b: [0, 0.5]
  t: [4, 8, 16]
sampling:
  rings: 2048
  target_error: 0.01
  max_rings: 20000
lam: [-1, 0, 0.5]
rare:
  samples: 16384
exact:
  max_t: 8
analysis:
  false_alarm: 0.02
