"""The automaton's kernels: arrays in, counts out, and no theory.

A *word* holds one bit of each of 64 samples, and a *lane* holds four words. Each word has a random
stream of its own, so its samples do not depend on the words beside it; under biased scattering that
is true of each lane. A *vector* is one lane or two, whichever is faster on this CPU.
"""
