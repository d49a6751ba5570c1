# Version 0.2 made store.tar.xz from this config, whose values come from numpy.linspace.
output: out
grid: {gamma: 0.5, rho: 0.5, b: [-1.1102230246251565e-16, 0.29999999999999993], t: 4}
sampling: {rings: 2048}
lam: [0.6000000000000001]
rare: {samples: 1}
