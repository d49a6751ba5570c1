# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# A function of your own in a sweep: the displacement of a tagged particle.
# Its variance tends to 2Dt, with D = 1/(ρ(1 − Γ)) − 1.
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
    parameters: {start: [0, 1]} # a right-mover and a left-mover
sampling: {enabled: false} # these two lines switch off scca's own measurements of the current
exact: {enabled: false}
