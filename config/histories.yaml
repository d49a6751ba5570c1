# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Follow single samples through time. This shows how the currents at two times are correlated,
# and how the current of charge depends on the current of particles.
title: Histories of the current
output: results/histories
seed: 1
grid:
  gamma: 0.25
  rho: 0.5
  b: [0, 0.4]
  quenched: [none, charges] # charges drawn at random, and charges laid out evenly
  t: [32, 64, 128, 256, 512, 1024, 1536, 1792, 2048]
sampling:
  rings: 2**16
histories:
  enabled: true
  samples: 2**21 # about 90 MB of disk for each combination of b and quenched
exact:
  max_t: 256
lam: 0 # sample no rare currents
