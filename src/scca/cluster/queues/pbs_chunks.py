"""Count the chunks of a job of PBS. Each chunk lies on one node.

`2:ncpus=4+1:ncpus=2` asks for two chunks of one kind, and one of another. A job's commands run on
the node of its first chunk.
"""

from scca.cluster.queues.directives import Options


def on_first_node(options: Options) -> float:
    """The chunks of the first kind that are sure to lie on the job's first node."""
    if options.mentions("place", "pack"):
        return options.amount("select", _count_first_kind)
    return 1


def nodes(options: Options) -> float:
    """The nodes of the old syntax, among which an amount for the whole job is shared."""
    return options.amount("nodes", _count_all)


def _count_first_kind(chunks: str) -> int:
    """The number before the first kind of chunk, which is 1 if it is left out.

    >>> _count_first_kind("2:ncpus=4+3"), _count_first_kind("ncpus=4")
    (2, 1)
    """
    first_kind, _, _ = chunks.partition("+")
    count, _, _ = first_kind.partition(":")
    return max(int(count), 1) if count.isdigit() else 1


def _count_all(chunks: str) -> int:
    return sum(_count_first_kind(kind) for kind in chunks.split("+"))
