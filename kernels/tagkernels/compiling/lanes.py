"""Sixteen float32s as one value, for loops too short for LLVM to vectorise by itself.

LLVM cuts such a value to the width of the CPU's registers, and the results are the same on each.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 16
_INT, _VECTOR = ir.IntType(32), ir.VectorType(ir.FloatType(), WIDTH)
_ALIGNMENT = 4


class _Lanes(types.Type):  # type: ignore[misc]
    """Numba's name for such a value."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(order))(order))


def repeated(builder: Any, value: Any, width: int = WIDTH) -> Any:
    """Generate a vector that has this value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT(0))
    return _shuffled(builder, first, [0] * width)


def _stretch(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """Give a stretch's address, whether it fills all the lanes, and which lanes it does fill."""
    kind, (table, row, start, end, *_) = signature.args[0], arguments
    array = context.make_array(kind)(context, builder, table)
    first = cgutils.get_item_pointer(context, builder, kind, array, [row, start])
    count = builder.trunc(builder.sub(end, start), _INT)
    lanes = ir.VectorType(_INT, WIDTH)(list(range(WIDTH)))
    return (
        builder.bitcast(first, _VECTOR.as_pointer()),
        builder.icmp_signed(">=", count, _INT(WIDTH)),
        builder.icmp_signed("<", lanes, repeated(builder, count)),
    )


def _masked(builder: Any, name: str, returned: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returned, [own.type for own in arguments])
    name = f"llvm.masked.{name}.v{WIDTH}f32.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _is_table(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float32, 2, "C")


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, table: Any, row: Any, start: Any, end: Any) -> Any:
    """Read up to `WIDTH` numbers of `table[row, start:end]`. Any other lane gets 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, is_full, mask = _stretch(context, builder, signature, arguments)
        found = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(is_full) as (full, short):  # A mask is slow on some CPUs.
            with full:
                builder.store(builder.load(address, align=_ALIGNMENT), found)
            with short:
                rest = address, _INT(_ALIGNMENT), mask, _VECTOR(None)
                builder.store(_masked(builder, "load", _VECTOR, *rest), found)
        return builder.load(found)

    return (_LANES(table, *[types.intp] * 3), generate) if _is_table(table) else None


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, table: Any, row: Any, start: Any, end: Any, lanes: Any) -> Any:
    """Write as many lanes as fit into `table[row, start:end]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, is_full, mask = _stretch(context, builder, signature, arguments)
        with builder.if_else(is_full) as (full, short):
            with full:
                builder.store(arguments[4], address, align=_ALIGNMENT)
            with short:
                rest = arguments[4], address, _INT(_ALIGNMENT), mask
                _masked(builder, "store", ir.VoidType(), *rest)

    return (types.none(table, *[types.intp] * 3, _LANES), generate) if _is_table(table) else None


@intrinsic  # type: ignore[untyped-decorator]
def every(_: Any, number: Any) -> Any:
    """Put one number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return repeated(builder, arguments[0])

    return _LANES(types.float32), generate


@intrinsic  # type: ignore[untyped-decorator]
def total(_: Any, lanes: Any) -> Any:
    """Add the lanes up, by halves."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, half = arguments[0], WIDTH
        while half := half // 2:
            sums = builder.fadd(sums, _shuffled(builder, sums, [k ^ half for k in range(WIDTH)]))
        return builder.extract_element(sums, _INT(0))

    return types.float32(_LANES), generate


@intrinsic  # type: ignore[untyped-decorator]
def plus(_: Any, a: Any, b: Any) -> Any:
    """Add lane by lane."""
    return _LANES(_LANES, _LANES), lambda _, builder, __, both: builder.fadd(*both)


@intrinsic  # type: ignore[untyped-decorator]
def times(_: Any, a: Any, b: Any) -> Any:
    """Multiply lane by lane."""
    return _LANES(_LANES, _LANES), lambda _, builder, __, both: builder.fmul(*both)
