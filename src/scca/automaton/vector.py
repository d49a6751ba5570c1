"""A numba type for a vector of 64-bit words, with `& | ^ ~ + - << >>` acting on each word.

It is LLVM's portable `<4 x i64>` or `<8 x i64>`, so either width compiles for any target.
Arrays of vectors are C-contiguous `uint64[n, VECTOR_WORDS]`.
"""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from scca.automaton.width import LANES, VECTOR_WORDS
from scca.store.blocks import WORD, WORDS

Vector = Any  # exists in compiled code only
Vectors = NDArray[np.uint64]

intrinsic: Callable[..., Any] = extending.intrinsic  # callers omit the first argument

_I64 = ir.IntType(64)
_IR = ir.VectorType(_I64, VECTOR_WORDS)
_LANE = ir.VectorType(_I64, WORDS)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _IR)


def _instruction(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Any]:
    return signature, lambda context, builder, _, args: emit(builder, *args)


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """The elements with some places in two vectors, numbered one after the other."""
    order = list(places)
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


def _broadcast(builder: Any, word: Any) -> Any:
    vector = builder.insert_element(ir.Constant(_IR, ir.Undefined), word, _I64(0))
    return _picked(builder, vector, vector, [0] * VECTOR_WORDS)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _IR.as_pointer()), [index])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read `array[index]`, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return _VECTOR(array, types.int64), emit


@intrinsic
def load_lanes(_: Any, array: Any, first: Any, last: Any) -> Any:
    """Read the first lane and the last, as little-endian words, from any two bytes of `array`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        octets = builder.bitcast(data, ir.IntType(8).as_pointer())
        lanes = [
            builder.load(builder.bitcast(builder.gep(octets, [byte]), _LANE.as_pointer()), align=1)
            for byte in args[1 : 1 + LANES]
        ]
        return _picked(builder, lanes[0], lanes[-1], range(VECTOR_WORDS))

    return _VECTOR(array, types.int64, types.int64), emit


@intrinsic
def store_lane_twice(_: Any, array: Any, byte: Any, value: Any, lane: Any) -> Any:
    """Write one lane of a vector twice over, from a byte of `array` on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        start = builder.gep(builder.bitcast(data, ir.IntType(8).as_pointer()), [args[1]])
        first, last = (
            _picked(builder, args[2], args[2], 2 * [*range(k, k + WORDS)])
            for k in (0, VECTOR_WORDS - WORDS)
        )
        both = builder.select(builder.icmp_signed("==", args[3], _I64(0)), first, last)
        builder.store(both, builder.bitcast(start, both.type.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, _VECTOR, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write `array[index]`, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, _VECTOR), emit


@intrinsic
def splat(_: Any, word: Any) -> Any:
    """Repeat one word. `splat(-1)` has every bit set."""
    return _instruction(_VECTOR(types.int64), _broadcast)


@intrinsic
def nonzero(_: Any, vector: Any) -> Any:
    """Set every bit of each word that has any bit set."""

    def emit(builder: Any, value: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("!=", value, ir.Constant(_IR, None)), _IR)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def nonzero_lanes(_: Any, vector: Any) -> Any:
    """Set every bit of each lane that has any bit set."""

    def emit(builder: Any, value: Any) -> Any:
        for step in (1, 2):
            others = _picked(builder, value, value, (k ^ step for k in range(VECTOR_WORDS)))
            value = builder.or_(value, others)
        return builder.sext(builder.icmp_unsigned("!=", value, ir.Constant(_IR, None)), _IR)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def word_of(_: Any, vector: Any, index: Any) -> Any:
    """Read one word."""
    signature = types.int64(_VECTOR, types.int64)
    return _instruction(signature, lambda builder, *args: builder.extract_element(*args))


@intrinsic
def count_bits(_: Any, vector: Any) -> Any:
    """Replace each word by the number of its set bits."""

    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_IR, [_IR])
        name = f"llvm.ctpop.v{VECTOR_WORDS}i64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def any_bit(_: Any, vector: Any) -> Any:
    """Tell whether any bit of the vector is set."""

    def emit(builder: Any, value: Any) -> Any:
        whole = ir.IntType(VECTOR_WORDS * WORD)
        return builder.icmp_unsigned("!=", builder.bitcast(value, whole), whole(0))

    return _instruction(types.boolean(_VECTOR), emit)


@intrinsic
def exchange(_: Any, first: Any, second: Any, where: Any) -> Any:
    """Return the two vectors with their bits exchanged `where` a third has its set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b, mask = args
        *_, features = context.codegen().magic_tuple()
        if "+avx512vl" in features:  # there a choice between two vectors is one instruction
            rest = builder.not_(mask)
            pair = [
                builder.or_(builder.and_(new, mask), builder.and_(old, rest))
                for old, new in [(a, b), (b, a)]
            ]
        else:
            change = builder.and_(builder.xor(a, b), mask)
            pair = [builder.xor(a, change), builder.xor(b, change)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(_VECTOR, 2)(_VECTOR, _VECTOR, _VECTOR), emit


def _shuffle(sources: list[int]) -> Any:
    """Make the instruction that takes each byte from a given one."""
    octets = ir.VectorType(ir.IntType(8), len(sources))

    def emit(builder: Any, value: Any) -> Any:
        value = builder.bitcast(value, octets)
        return builder.bitcast(_picked(builder, value, value, sources), _IR)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def interleave(_: Any, vector: Any) -> Any:
    """Move byte b of word w to byte 4b + w, in a vector of one lane."""
    return _shuffle([8 * word + byte for byte in range(8) for word in range(WORDS)])


@intrinsic
def deinterleave(_: Any, vector: Any) -> Any:
    """Undo `interleave`."""
    return _shuffle([WORDS * byte + word for word in range(WORDS) for byte in range(8)])


def _define(symbol: Any, name: str) -> None:
    """Give vectors a binary operator. An integer on the right applies to every word."""

    @type_callable(symbol)
    def result_type(_: Any) -> Any:
        return lambda left, right: _VECTOR if left == _VECTOR else None

    @lower_builtin(symbol, _VectorType, _VectorType)
    @lower_builtin(symbol, _VectorType, types.Integer)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        if (kind := signature.args[1]) != _VECTOR:
            right = _broadcast(builder, context.cast(builder, right, kind, types.int64))
        return getattr(builder, name)(left, right)


for _symbol, _name in [
    (operator.and_, "and_"),
    (operator.or_, "or_"),
    (operator.xor, "xor"),
    (operator.add, "add"),
    (operator.sub, "sub"),
    (operator.lshift, "shl"),
    (operator.rshift, "lshr"),
]:
    _define(_symbol, _name)


@type_callable(operator.invert)
def _inverse_type(_: Any) -> Any:
    return lambda value: _VECTOR if value == _VECTOR else None


@lower_builtin(operator.invert, _VectorType)
def _invert(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.not_(args[0])


def zeros(*shape: int) -> Vectors:
    """Allocate vectors on a cache-line boundary, so that no load straddles two lines."""
    size = math.prod(shape) * VECTOR_WORDS
    raw = np.zeros(size + 8, np.uint64)
    start = -raw.ctypes.data % 64 // 8
    return raw[start : start + size].reshape(*shape, VECTOR_WORDS)
