"""Multiply many float32 matrices by one that stays the same.

BLAS would lay that one out again for every product, start threads inside ours, and round a row
differently by where it stands. Here each cell is a plain sum from left to right.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tagkernels.compiling.jit import kernel
from tagkernels.compiling.lanes import WIDTH, load, repeated, store
from tagkernels.core.arrays import Floats

_ROWS, _COLUMNS = 6, 2 * WIDTH
"""Of a *tile*: the cells whose sums stay in registers together."""
_ROWS_IN_CACHE = 16 * _ROWS


class Multiplier:
    """A matrix that is laid out to be the right side of products."""

    def __init__(self, matrix: Floats) -> None:
        depth, self._width = matrix.shape
        panels = -(-self._width // _COLUMNS)
        padded = np.zeros((depth, panels * _COLUMNS), np.float32)
        padded[:, : self._width] = matrix
        self._panels = _aligned((panels, depth, _COLUMNS))
        self._panels[:] = padded.reshape(depth, panels, _COLUMNS).swapaxes(0, 1)

    def __call__(self, left: Floats) -> Floats:
        """Return `left` times the matrix."""
        if left.shape[1] != self._panels.shape[1]:
            raise ValueError(f"Rows of {left.shape[1]} cannot meet {self._panels.shape[1]} rows.")
        out = np.empty((len(left), self._width), np.float32)
        tile = np.empty((_ROWS, _COLUMNS), np.float32)
        _multiply(out, np.ascontiguousarray(left, np.float32), self._panels, tile)
        return out


def _aligned(shape: tuple[int, int, int]) -> Floats:
    """Make an array that starts on a cache line, since a load across two takes twice as long."""
    size = shape[0] * shape[1] * shape[2]
    room = np.empty(size + WIDTH, np.float32)
    return room[-room.ctypes.data // 4 % WIDTH :][:size].reshape(shape)


@kernel
def _multiply(out: Floats, left: Floats, panels: Floats, tile: Floats) -> None:
    height, width = out.shape
    for top in range(0, height, _ROWS_IN_CACHE):
        for panel in range(len(panels)):
            for row in range(top, min(height, top + _ROWS_IN_CACHE), _ROWS):
                _fill_tile(tile, left, row, panels[panel])
                for i in range(min(_ROWS, height - row)):
                    for j in range(0, _COLUMNS, WIDTH):
                        store(out, row + i, panel * _COLUMNS + j, width, load(tile, i, j, _COLUMNS))


@intrinsic  # type: ignore[untyped-decorator]
def _fill_tile(_: Any, tile: Any, left: Any, row: Any, panel: Any) -> Any:
    """Set `tile` to `left[row : row + _ROWS] @ panel`. Rows past the last one repeat it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        tile, left, panel = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1, 3)
        )
        height, depth = cgutils.unpack_tuple(builder, left.shape)
        number, last = depth.type, builder.sub(height, height.type(1))
        rows = [builder.add(arguments[2], number(i)) for i in range(_ROWS)]
        rows = [builder.select(builder.icmp_signed("<", own, last), own, last) for own in rows]
        starts = [builder.gep(left.data, [builder.mul(own, depth)]) for own in rows]
        # Only AVX-512 has the registers for a whole tile. Other CPUs take half at a time.
        width = _COLUMNS if "+avx512f" in context.codegen().magic_tuple()[2] else WIDTH
        vector = ir.VectorType(ir.FloatType(), width)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{width}f32"
        )

        def cells(array: Any, row: Any, column: int) -> Any:
            place = builder.add(builder.mul(row, number(_COLUMNS)), number(column))
            return builder.bitcast(builder.gep(array.data, [place]), vector.as_pointer())

        for column in range(0, _COLUMNS, width):
            sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in starts]
            with cgutils.for_range(builder, depth) as step:
                right = builder.load(cells(panel, step.index, column), align=4)
                for start, own in zip(starts, sums, strict=True):
                    factor = repeated(
                        builder, builder.load(builder.gep(start, [step.index])), width
                    )
                    builder.store(
                        builder.call(multiply_add, [factor, right, builder.load(own)]), own
                    )
            for i, own in enumerate(sums):
                builder.store(builder.load(own), cells(tile, number(i), column), align=4)

    return types.none(tile, left, types.intp, panel), generate
