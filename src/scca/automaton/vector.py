"""A numba type for a vector of 64-bit words, with `& | ^ ~ + - << >>` acting on each word.

It is LLVM's portable `<4 x i64>` or `<8 x i64>`, so either width compiles for any target.
Arrays of vectors are C-contiguous `uint64[n, VECTOR_WORDS]`.

A function that is marked `@intrinsic` runs while its caller is compiled. It receives the types of
its arguments, and returns their signature and a function that emits the LLVM instructions. Its
docstring says what those instructions do.
"""

import math
import operator
from collections.abc import Callable, Sequence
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

WORD_BYTES = 8
LANE_BYTES = WORDS * WORD_BYTES
_CACHE_LINE_BYTES = 64

intrinsic: Callable[..., Any] = extending.intrinsic  # callers omit the first argument

_LLVM_BYTE = ir.IntType(8)
_LLVM_WORD = ir.IntType(WORD)
_LLVM_LANE = ir.VectorType(_LLVM_WORD, WORDS)
_LLVM_VECTOR = ir.VectorType(_LLVM_WORD, VECTOR_WORDS)


def zeros(*shape: int) -> Vectors:
    """Allocate vectors on a cache-line boundary, so that no load straddles two lines."""
    words = math.prod(shape) * VECTOR_WORDS
    memory = np.zeros(words + _CACHE_LINE_BYTES // WORD_BYTES, np.uint64)
    bytes_to_boundary = -memory.ctypes.data % _CACHE_LINE_BYTES
    start = bytes_to_boundary // WORD_BYTES
    return memory[start : start + words].reshape(*shape, VECTOR_WORDS)


class _VectorType(types.Type):
    """The type of a vector, as numba's type inference sees it."""

    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """Tells numba to hold a vector as one LLVM value."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LLVM_VECTOR)


def _instruction(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Any]:
    """What an intrinsic returns, if its `emit` needs only the builder and the arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *args)

    return signature, generate


def pick(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    """Emit a vector of the elements at `places` in two vectors, numbered one after the other."""
    places_type = ir.VectorType(ir.IntType(32), len(places))
    return builder.shuffle_vector(first, second, places_type(list(places)))


def _broadcast(builder: Any, word: Any) -> Any:
    """Emit a vector that repeats one word."""
    undefined = ir.Constant(_LLVM_VECTOR, ir.Undefined)
    vector = builder.insert_element(undefined, word, _LLVM_WORD(0))
    return pick(builder, vector, vector, [0] * VECTOR_WORDS)


def _mask_nonzero_words(builder: Any, vector: Any) -> Any:
    """Emit a vector with every bit set in each word that has any bit set."""
    is_nonzero = builder.icmp_unsigned("!=", vector, ir.Constant(_LLVM_VECTOR, None))
    return builder.sext(is_nonzero, _LLVM_VECTOR)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, unit: Any) -> Any:
    """Emit a pointer to element `index` of an array, whose elements are taken to be `unit`s."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, unit.as_pointer()), [index])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read `array[index]`, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        source, position = args
        pointer = address(context, builder, array, source, position, _LLVM_VECTOR)
        return builder.load(pointer, align=WORD_BYTES)

    return _VECTOR(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write `array[index]`, with no bounds check."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        target, position, vector = args
        pointer = address(context, builder, array, target, position, _LLVM_VECTOR)
        builder.store(vector, pointer, align=WORD_BYTES)
        return context.get_dummy_value()

    return types.void(array, types.int64, _VECTOR), emit


@intrinsic
def load_lanes(_: Any, array: Any, first: Any, last: Any) -> Any:
    """Read the first lane and the last, as little-endian words, from any two bytes of `array`.

    A vector of one lane ignores `last`.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        source, *offsets = args
        lanes = []
        for offset in offsets[:LANES]:
            pointer = address(context, builder, array, source, offset, _LLVM_BYTE)
            lanes.append(builder.load(builder.bitcast(pointer, _LLVM_LANE.as_pointer()), align=1))
        return pick(builder, lanes[0], lanes[-1], range(VECTOR_WORDS))

    return _VECTOR(array, types.int64, types.int64), emit


@intrinsic
def store_lane_twice(_: Any, array: Any, byte: Any, value: Any, lane: Any) -> Any:
    """Write one lane of a vector twice over, from a byte of `array` on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        target, offset, vector, which_lane = args
        pointer = address(context, builder, array, target, offset, _LLVM_BYTE)
        words = list(range(VECTOR_WORDS))
        first_twice = pick(builder, vector, vector, 2 * words[:WORDS])
        last_twice = pick(builder, vector, vector, 2 * words[-WORDS:])
        is_first = builder.icmp_signed("==", which_lane, _LLVM_WORD(0))
        twice = builder.select(is_first, first_twice, last_twice)
        builder.store(twice, builder.bitcast(pointer, twice.type.as_pointer()), align=WORD_BYTES)
        return context.get_dummy_value()

    return types.void(array, types.int64, _VECTOR, types.int64), emit


@intrinsic
def splat(_: Any, word: Any) -> Any:
    """Repeat one word. `splat(-1)` has every bit set."""
    return _instruction(_VECTOR(types.int64), _broadcast)


@intrinsic
def nonzero(_: Any, vector: Any) -> Any:
    """Set every bit of each word that has any bit set."""
    return _instruction(_VECTOR(_VECTOR), _mask_nonzero_words)


@intrinsic
def nonzero_lanes(_: Any, vector: Any) -> Any:
    """Set every bit of each lane that has any bit set."""

    def emit(builder: Any, value: Any) -> Any:
        for stride in (1, 2):  # after these, each word has the bits of all four in its lane
            partners = [word ^ stride for word in range(VECTOR_WORDS)]
            value = builder.or_(value, pick(builder, value, value, partners))
        return _mask_nonzero_words(builder, value)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def word_of(_: Any, vector: Any, index: Any) -> Any:
    """Read one word of a vector."""

    def emit(builder: Any, value: Any, position: Any) -> Any:
        return builder.extract_element(value, position)

    return _instruction(types.int64(_VECTOR, types.int64), emit)


@intrinsic
def count_bits(_: Any, vector: Any) -> Any:
    """Replace each word by the number of its set bits."""

    def emit(builder: Any, value: Any) -> Any:
        function_type = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR])
        name = f"llvm.ctpop.v{VECTOR_WORDS}i64"
        function = cgutils.get_or_insert_function(builder.module, function_type, name)
        return builder.call(function, [value])

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def any_bit(_: Any, vector: Any) -> Any:
    """Tell whether any bit of the vector is set."""

    def emit(builder: Any, value: Any) -> Any:
        one_integer = ir.IntType(VECTOR_WORDS * WORD)
        return builder.icmp_unsigned("!=", builder.bitcast(value, one_integer), one_integer(0))

    return _instruction(types.boolean(_VECTOR), emit)


@intrinsic
def exchange(_: Any, first: Any, second: Any, where: Any) -> Any:
    """Return two vectors with their bits exchanged at the places that are set in `where`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one, other, mask = args
        *_, cpu_features = context.codegen().magic_tuple()
        if "+avx512vl" in cpu_features:  # there a choice between two vectors is one instruction
            rest = builder.not_(mask)
            new_one = builder.or_(builder.and_(other, mask), builder.and_(one, rest))
            new_other = builder.or_(builder.and_(one, mask), builder.and_(other, rest))
        else:
            change = builder.and_(builder.xor(one, other), mask)
            new_one = builder.xor(one, change)
            new_other = builder.xor(other, change)
        return context.make_tuple(builder, signature.return_type, [new_one, new_other])

    return types.UniTuple(_VECTOR, 2)(_VECTOR, _VECTOR, _VECTOR), emit


def _shuffle_bytes(sources: list[int]) -> Any:
    """Make the instruction that fills byte k of a vector from its byte `sources[k]`."""
    bytes_type = ir.VectorType(_LLVM_BYTE, len(sources))

    def emit(builder: Any, value: Any) -> Any:
        as_bytes = builder.bitcast(value, bytes_type)
        return builder.bitcast(pick(builder, as_bytes, as_bytes, sources), _LLVM_VECTOR)

    return _instruction(_VECTOR(_VECTOR), emit)


@intrinsic
def interleave(_: Any, vector: Any) -> Any:
    """Move byte b of word w to byte 4b + w, in a vector of one lane."""
    sources = [WORD_BYTES * w + b for b in range(WORD_BYTES) for w in range(WORDS)]
    return _shuffle_bytes(sources)


@intrinsic
def deinterleave(_: Any, vector: Any) -> Any:
    """Move byte 4b + w back to byte b of word w, in a vector of one lane."""
    sources = [WORDS * b + w for w in range(WORDS) for b in range(WORD_BYTES)]
    return _shuffle_bytes(sources)


def _define_operator(operation: Any, builder_method: str) -> None:
    """Give vectors a binary operator. An integer on the right applies to every word."""

    @type_callable(operation)
    def result_type(_: Any) -> Any:
        return lambda left, right: _VECTOR if left == _VECTOR else None

    @lower_builtin(operation, _VectorType, _VectorType)
    @lower_builtin(operation, _VectorType, types.Integer)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        right_type = signature.args[1]
        if right_type != _VECTOR:
            word = context.cast(builder, right, right_type, types.int64)
            right = _broadcast(builder, word)
        return getattr(builder, builder_method)(left, right)


_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.xor, "xor")
_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.lshift, "shl")
_define_operator(operator.rshift, "lshr")


@type_callable(operator.invert)
def _inverse_type(_: Any) -> Any:
    return lambda value: _VECTOR if value == _VECTOR else None


@lower_builtin(operator.invert, _VectorType)
def _invert(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.not_(args[0])
