"""Instructions that turn the 128 sites of one row from bytes into bits, and back.

`vector.py` says what an intrinsic is.
"""

from typing import Any

from llvmlite import ir
from numba import types

from scca.automaton.vector import address, intrinsic, pick
from scca.store.blocks import WORD

ROW_SITES = 2 * WORD

_BYTE = ir.IntType(8)
_ROW = ir.VectorType(_BYTE, ROW_SITES)
_WORD = ir.IntType(WORD)
_BITS = ir.VectorType(ir.IntType(1), WORD)


def _repeated(builder: Any, byte: Any, count: int) -> Any:
    """Emit a vector that repeats one byte."""
    undefined = ir.Constant(ir.VectorType(_BYTE, count), ir.Undefined)
    vector = builder.insert_element(undefined, byte, _WORD(0))
    return pick(builder, vector, vector, [0] * count)


@intrinsic
def marks(_: Any, array: Any, row: Any, mask: Any) -> Any:
    """Say which bytes of a row have a bit of `mask`: one word for the even, and one for the odd."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, index, byte = args
        values = builder.load(address(context, builder, array, source, index, _ROW), align=1)
        masked = builder.and_(values, _repeated(builder, byte, ROW_SITES))
        words = []
        for parity in (0, 1):
            own = pick(builder, masked, masked, range(parity, ROW_SITES, 2))
            is_marked = builder.icmp_unsigned("!=", own, ir.Constant(own.type, None))
            words.append(builder.bitcast(is_marked, _WORD))
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.uint64, 2)(array, types.int64, types.uint8), emit


@intrinsic
def add_marks(_: Any, array: Any, row: Any, even: Any, odd: Any, mask: Any) -> Any:
    """Set the bits of `mask` in those bytes of a row that two words mark, as `marks` gives them."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        target, index, *words, byte = args
        chosen = _repeated(builder, byte, WORD)
        nothing = ir.Constant(chosen.type, None)
        halves = [builder.select(builder.bitcast(word, _BITS), chosen, nothing) for word in words]
        in_turn = [WORD * (site % 2) + site // 2 for site in range(ROW_SITES)]
        added = pick(builder, halves[0], halves[1], in_turn)
        place = address(context, builder, array, target, index, _ROW)
        builder.store(builder.or_(builder.load(place, align=1), added), place, align=1)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.uint64, types.uint64, types.uint8), emit
