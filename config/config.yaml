# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# The default run. It measures the current J, the net charge that crosses one bond by the time t,
# for every combination of the values under grid. README.md in this folder explains every key.
output: results/demo
seed: 1 # the same seed gives the same samples
grid:
  gamma: [0, 0.25, 0.5, 0.75] # the probability Γ that two particles cross when they meet
  rho: 0.5 # the fraction of sites that hold a particle
  b: [0, 0.6] # the mean charge of a particle
  t: [16, 32, 64, 128, 256, 512, 1024, 2048] # times, in steps of two layers of gates
sampling:
  rings: 262144 # random initial states for each combination
  length: auto # a ring of 4t sites, which behaves as the infinite lattice does
lam: [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2] # the values of λ in log⟨exp(λJ)⟩/t
exact:
  max_t: 1024 # up to this time, the exact distribution of J is computed too
