"""Blocks: the unit of randomness, work and storage.

A block's size depends on its index and its point, never on the budget. The first 128 blocks
have the base size. After that the size doubles every 64 blocks, up to a cap of a few seconds'
work. A large budget thus needs few blocks, and above 32 base blocks it is rounded up by at most
1 part in 32.
"""

from dataclasses import dataclass
from functools import cache
from itertools import groupby

WORD = 64  # samples in a word
WORDS = 4  # words in a vector, which a kernel runs at once
MIN_BLOCKS = 32
MAX_BLOCKS = 2**20
MAX_GROUPS = 128
_PER_SIZE = 64
_MAX_GATES = 2**42
_SETUP_GATES = 512  # drawing and measuring a site, in the time of gates


@dataclass(frozen=True)
class Blocks:
    """The sizes of a series of blocks, in samples.

    >>> blocks = Blocks.of(base=64, sites=2**20, t=1024)
    >>> blocks.count(5000), blocks.start(79), blocks.size(128)
    (79, 5056, 128)
    """

    base: int
    doublings: int

    @classmethod
    @cache
    def of(cls, base: int, sites: int, t: int) -> "Blocks":
        """Size the blocks for samples of `sites` sites that run for t steps."""
        room = _MAX_GATES // (base * sites * (t + _SETUP_GATES))
        return cls(base, max(room.bit_length() - 1, 0))

    def size(self, index: int) -> int:
        """Samples in block `index`."""
        return self.base << self._level(index)

    def start(self, index: int) -> int:
        """Samples in all the blocks before `index`."""
        return (index - _PER_SIZE * self._level(index)) * self.size(index)

    def count(self, samples: int) -> int:
        """The fewest blocks, but at least 32, that hold `samples`."""
        level = ((samples - 1) // (2 * _PER_SIZE * self.base)).bit_length()
        level = min(level, self.doublings)
        return max(MIN_BLOCKS, _PER_SIZE * level - (-samples // (self.base << level)))

    def groups(self, indices: list[int]) -> list[list[int]]:
        """Gather ascending block indices into at most 128 groups.

        All the groups of a finished point but the last have the same size.
        """
        size = self.group_size(max(indices) + 1)
        return [list(run) for _, run in groupby(indices, lambda index: self.start(index) // size)]

    def group_size(self, count: int) -> int:
        """The samples in a whole group of the first `count` blocks."""
        size = self.size(count - 1)
        while size * MAX_GROUPS < self.start(count):
            size *= 2
        return size

    def _level(self, index: int) -> int:
        return min(max(index // _PER_SIZE - 1, 0), self.doublings)
