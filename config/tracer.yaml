# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Sample a function of your own. This one, in tracer.py, marks a particle and returns how far it
# has moved. The variance of that tends to 2Dt, with D = 1/(rho (1 − gamma)) − 1.
title: A tagged particle
output: results/tracer
seed: 1
grid:
  gamma: [0.25, 0.5]
  rho: 0.5
  b: 0
  t: [16, 32, 64, 128, 256]
observables:
  tracer:
    function: tracer.py:displacement
    samples: 1e5
    parameters: {start: [0, 1]} # its first site: from 0 it moves right, and from 1 left
sampling: {enabled: false} # these two lines switch off scca's own measurements of the current
exact: {enabled: false}
