"""Vector code for linear combinations of complex rows.

A row is a run of floats: the real parts of `WIDTH` entries, their imaginary parts, and so on.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 8
"""Floats per vector. LLVM splits a vector that is wider than the processor's."""

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSED = {"flags": ["contract"]}
_MOST_IN_REGISTERS = 8


def _combination(*, add: bool) -> Any:
    """Return ``combine(floats, targets, sources, matrix, length)``.

    Targets and sources are tuples of where rows of this length start. They may be the same rows.
    """

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        floats, targets, sources, matrix, length = arguments
        targets, sources = (cgutils.unpack_tuple(builder, rows) for rows in (targets, sources))
        count, index = len(targets) * len(sources), length.type

        def weight(number: int) -> list[Any]:
            entry = builder.load(builder.gep(matrix, [index(number)]))
            empty, first = ir.Constant(_VECTOR, None), ir.IntType(32)(0)
            everywhere = ir.Constant(ir.VectorType(first.type, WIDTH), None)
            parts = (builder.extract_value(entry, part) for part in range(2))
            vectors = (builder.insert_element(empty, part, first) for part in parts)
            return [builder.shuffle_vector(vector, empty, everywhere) for vector in vectors]

        def places(row: Any, column: Any) -> list[Any]:
            start = builder.gep(floats, [builder.add(row, column)])
            real = builder.bitcast(start, _VECTOR.as_pointer())
            return [real, builder.gep(real, [index(1)])]

        def loaded(row: Any, column: Any) -> list[Any]:
            return [builder.load(place, align=8) for place in places(row, column)]

        def plus(total: Any, a: Any, b: Any) -> Any:
            product = builder.fmul(a, b, **_FUSED)
            return product if total is None else builder.fadd(total, product, **_FUSED)

        kept = [*map(weight, range(count))] if count <= _MOST_IN_REGISTERS else []
        with cgutils.for_range_slice(builder, index(0), length, index(2 * WIDTH)) as (column, _):
            known = [loaded(row, column) for row in sources]
            for i, row in enumerate(targets):
                real, imaginary = loaded(row, column) if add else (None, None)
                for number, (x, y) in enumerate(known, i * len(sources)):
                    a, b = kept[number] if kept else weight(number)
                    real = builder.fsub(plus(real, a, x), plus(None, b, y), **_FUSED)
                    imaginary = plus(plus(imaginary, a, y), b, x)
                for value, place in zip((real, imaginary), places(row, column), strict=True):
                    builder.store(value, place, 8)

    def typed(_: Any, floats: Any, targets: Any, sources: Any, matrix: Any, length: Any) -> Any:
        return types.void(floats, targets, sources, matrix, types.intp), generate

    return intrinsic(typed)


set_rows = _combination(add=False)
add_to_rows = _combination(add=True)
