# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Two-time statistics, and the charge as it diffuses in a frame that the particle current shakes.
title: Histories of the current
output: results/histories
seed: 1
grid:
  gamma: 0.25
  rho: 0.5
  b: [0, 0.4]
  quenched: [none, charges] # quenched charges age
  t: [32, 64, 128, 256, 512, 1024, 1536, 1792, 2048]
sampling:
  rings: 2**16
histories:
  enabled: true
  samples: 2**21 # about 45 MB for each curve, in the store and again in histories.zarr
exact:
  max_t: 256
lam: 0
