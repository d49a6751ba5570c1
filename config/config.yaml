# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The default run. README.md in this folder explains every key.
output: results/demo
seed: 1
grid:
  gamma: [0, 0.25, 0.5, 0.75] # crossing probability Γ
  rho: 0.5
  b: [0, 0.6]
  t: [16, 32, 64, 128, 256, 512, 1024, 2048] # full steps
sampling:
  rings: 262144 # initial conditions per point
  length: auto # 4t sites
lam: [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2] # counting fields for F(λ)
exact:
  max_t: 1024
