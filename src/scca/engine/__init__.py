"""`scca.initial_state` and `scca.evolve`: any configuration in, and the configurations out."""
