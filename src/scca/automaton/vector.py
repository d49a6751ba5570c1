"""A numba type for four 64-bit words, with `& | ^ ~ + - << >>` acting on each word.

It is LLVM's portable `<4 x i64>`: one register on AVX2 and AVX-512, two on NEON and SSE2.
The width is part of the algorithm, not of the CPU, so every target computes the same bits.
Arrays of vectors are C-contiguous `uint64[n, 4]`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model
from numpy.typing import NDArray

from scca.store.blocks import WORD, WORDS

Vector = Any  # exists in compiled code only
Vectors = NDArray[np.uint64]

intrinsic: Callable[..., Any] = extending.intrinsic  # callers omit the first argument

_I64 = ir.IntType(64)
_IR = ir.VectorType(_I64, WORDS)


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


def _broadcast(builder: Any, word: Any) -> Any:
    vector = ir.Constant(_IR, ir.Undefined)
    for index in range(WORDS):
        vector = builder.insert_element(vector, word, _I64(index))
    return vector


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.mul(index, _I64(WORDS))]), _IR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read `array[index]`, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return _VECTOR(array, types.int64), emit


@intrinsic
def load_at_byte(_: Any, array: Any, offset: Any) -> Any:
    """Read 32 bytes from any place in `array`, as little-endian words, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        start = builder.gep(builder.bitcast(data, ir.IntType(8).as_pointer()), [args[1]])
        return builder.load(builder.bitcast(start, _IR.as_pointer()), align=1)

    return _VECTOR(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write `array[index]`, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, _VECTOR), emit


@intrinsic
def splat(_: Any, word: Any) -> Any:
    """Repeat one word four times. `splat(-1)` has every bit set."""
    return _instruction(_VECTOR(types.int64), _broadcast)


@intrinsic
def nonzero(_: Any, vector: Any) -> Any:
    """Set every bit of each word that has any bit set."""

    def emit(builder: Any, value: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("!=", value, ir.Constant(_IR, None)), _IR)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def count_bits(_: Any, vector: Any) -> Any:
    """Replace each word by the number of its set bits."""

    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_IR, [_IR])
        name = f"llvm.ctpop.v{WORDS}i64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def any_bit(_: Any, vector: Any) -> Any:
    """Tell whether any bit of the vector is set."""

    def emit(builder: Any, value: Any) -> Any:
        whole = ir.IntType(WORDS * WORD)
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
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(sources)), sources)

    def emit(builder: Any, value: Any) -> Any:
        value = builder.bitcast(value, octets)
        return builder.bitcast(builder.shuffle_vector(value, value, order), _IR)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def interleave(_: Any, vector: Any) -> Any:
    """Move byte b of word w to byte 4b + w of the vector."""
    return _shuffle([8 * word + byte for byte in range(8) for word in range(WORDS)])


@intrinsic
def deinterleave(_: Any, vector: Any) -> Any:
    """Undo `interleave`."""
    return _shuffle([WORDS * byte + word for word in range(WORDS) for byte in range(8)])


def _define(symbol: Any, name: str) -> None:
    """Give vectors a binary operator. An integer on the right applies to every word."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(builder: Any, a: Any, b: Any) -> Any:
            return getattr(builder, name)(a, b if right == _VECTOR else _broadcast(builder, b))

        return _instruction(_VECTOR(_VECTOR, right if right == _VECTOR else types.int64), emit)

    @overload(symbol, jit_options={"forceinline": True})
    def _(left, right):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        return (lambda left, right: apply(left, right)) if left == _VECTOR else None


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


@overload(operator.invert, jit_options={"forceinline": True})
def _invert(value):  # type: ignore[no-untyped-def]
    return (lambda value: value ^ -1) if value == _VECTOR else None


def zeros(*shape: int) -> Vectors:
    """Allocate vectors on a cache-line boundary, so that no load straddles two lines."""
    size = math.prod(shape) * WORDS
    raw = np.zeros(size + 8, np.uint64)
    start = -raw.ctypes.data % 64 // 8
    return raw[start : start + size].reshape(*shape, WORDS)
