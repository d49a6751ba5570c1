# The config of this store of format 1. Never regenerate the store: it stands for users' data.
seed: 5
grid: {gamma: 0.3, rho_left: 0.6, rho_right: [0.4, 0.6], b: 0.2, t: [3, 400]}
sampling: {rings: 2048}
lam: [0.5]
rare: {samples: 16384}
exact: {max_t: 3}
