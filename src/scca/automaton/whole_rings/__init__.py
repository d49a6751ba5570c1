"""The engine: whole rings of any species, each with random numbers of its own."""
