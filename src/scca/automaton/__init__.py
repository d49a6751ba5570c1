"""The automaton's kernels. They take arrays, give counts or sites, and use no theory.

The kernels run many samples at once, with one bit for each:

- A *word* holds one bit of each of 64 samples.
- A *lane* holds four words.
- A *vector* is one lane or two, whichever is faster on this CPU.

Each word has a random stream of its own, so its samples do not depend on the words beside it. Under
biased scattering that is true of each lane instead. An argument called `state` is the state of
those streams.

A *mover* is the content of a site, particle or vacancy, followed as it travels right or left.
`movers.py` says how a row of them is held.

The kernel in `whole_rings/`, for `scca.evolve`, is the exception: there a word holds 64 movers of
one sample.

A mask is a vector that selects samples. Compiled code makes one from a single bit or a truth value
by negating it: −1 has every bit set, and −0 has none.

Compiled functions must not contain starred tuples, comprehensions or generator expressions. Newer
Pythons build those as lists, and most of these functions cannot allocate.
"""
