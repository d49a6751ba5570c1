"""Blocks: the unit of randomness, work and storage.

A block's size depends on its index and its point, never on the budget. The first 128 blocks
have the base size. After that the size doubles every 64 blocks, up to a cap of a few seconds'
work. A large budget thus needs few blocks, and above 32 base blocks it is rounded up by at most
1 part in 32.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from itertools import groupby

WORD = 64  # samples in a word
WORDS = 4  # words in a lane, which is the narrowest vector that a kernel runs
MIN_BLOCKS = 32
MAX_BLOCKS = 2**20
MAX_GROUPS = 128
_BLOCKS_PER_SIZE = 64  # twice as many have the base size
_BLOCKS_PER_LATE_SIZE = 256  # of uncapped blocks; about twice as many have the size of the cap
_MAX_GATES = 2**42  # in one block, which is a few seconds' work
_SETUP_GATES = 512  # drawing and measuring a site takes as long as this many gates


@dataclass(frozen=True)
class Blocks:
    """The sizes of a series of blocks, in samples.

    >>> blocks = Blocks.of(base=64, sites=2**20, t=1024)
    >>> blocks.count(5000), blocks.start(79), blocks.size(128)
    (79, 5056, 128)
    """

    base: int  # the size of the first blocks
    doublings: int  # how often the size may double

    @classmethod
    @cache
    def of(cls, base: int, sites: int, t: int) -> "Blocks":
        """Size the blocks for samples of `sites` sites that run for t steps."""
        base_gates = base * sites * (t + _SETUP_GATES)
        largest_factor = _MAX_GATES // base_gates
        doublings = largest_factor.bit_length() - 1
        return cls(base, max(doublings, 0))

    def size(self, index: int) -> int:
        """The number of samples in block `index`."""
        return self.base << self._doublings_at(index)

    def start(self, index: int) -> int:
        """The number of samples in all the blocks before `index`."""
        return (index - _shortfall(self._doublings_at(index))) * self.size(index)

    def count(self, samples: int) -> int:
        """The fewest blocks, but at least 32, that hold `samples`."""
        in_base_blocks = 2 * _BLOCKS_PER_SIZE * self.base
        doublings = ((samples - 1) // in_base_blocks).bit_length()
        doublings = min(doublings, self.doublings)
        last_size = self.base << doublings
        blocks_of_last_size = (samples + last_size - 1) // last_size
        return max(MIN_BLOCKS, blocks_of_last_size + _shortfall(doublings))

    def groups(self, indices: list[int]) -> list[list[int]]:
        """Gather ascending block indices into at most 128 groups.

        All the groups of a finished point but the last have the same size.
        """
        size = self.group_size(max(indices) + 1)
        grouped = groupby(indices, key=lambda index: self.start(index) // size)
        return [list(group) for _, group in grouped]

    def group_size(self, count: int) -> int:
        """The samples in a whole group of the first `count` blocks."""
        size = self.size(count - 1)
        while size * MAX_GROUPS < self.start(count):
            size *= 2
        return size

    def _doublings_at(self, index: int) -> int:
        """How often the size has doubled at block `index`."""
        uncapped = max(index // _BLOCKS_PER_SIZE - 1, 0)
        return min(uncapped, self.doublings)


class UncappedBlocks(Blocks):
    """Blocks that go on doubling after the cap, though only every 256 blocks.

    They are for work whose cost is unknown, where the cap may be far too low. Ten times the
    samples then never need more than about 1000 further blocks, and a block beyond the cap holds
    at most 1 part in 256 of the samples.

    >>> blocks = UncappedBlocks(base=16, doublings=6)
    >>> blocks.count(10**4), blocks.count(10**8), blocks.count(10**12)
    (271, 2814, 6226)
    """

    def size(self, index: int) -> int:
        return super().size(index) << self._late_doublings_at(index)

    def start(self, index: int) -> int:
        early_shortfall = _shortfall(self._doublings_at(index))
        late_shortfall = _BLOCKS_PER_LATE_SIZE * self._late_doublings_at(index)
        return (index - early_shortfall - late_shortfall) * self.size(index)

    def count(self, samples: int) -> int:
        enough = MIN_BLOCKS
        while self.start(enough) < samples:
            enough *= 2
        return bisect_left(range(enough), samples, lo=MIN_BLOCKS, key=self.start)

    def _late_doublings_at(self, index: int) -> int:
        """How often the size has doubled beyond the cap at block `index`."""
        in_blocks_of_the_cap = index - _shortfall(self.doublings)
        return max(in_blocks_of_the_cap // _BLOCKS_PER_LATE_SIZE - 1, 0)


def _shortfall(doublings: int) -> int:
    """What the earlier, smaller blocks lack to be of the size after some doublings, in such blocks.

    At each doubling, the samples so far fill 128 blocks of the old size, but only 64 of the new.
    """
    return _BLOCKS_PER_SIZE * doublings
