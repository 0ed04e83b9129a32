"""What the kernels need from below Numba: a disk cache, raw pointers, BLAS and vector code."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from .storage import blas_bits, cache_folder

LANES = 4
"""Complex numbers per vector. LLVM splits a vector that is wider than the processor's."""

BLAS_INT = np.dtype(f"int{blas_bits()}")
"""The integers of BLAS and LAPACK, and so of an array of pivots."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls: it is cached on disk, and releases the GIL."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = previous


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**options)(function)


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """Return a pointer to the first element. Unlike an array, it costs nothing to pass on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def at(_: Any, start: Any, offset: Any) -> Any:
    """Return the pointer ``start + offset``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return start(start, types.intp), generate


def _fortran(module: str, name: str) -> Any:
    """Bind a routine of SciPy's BLAS or LAPACK, to be called with a tuple of its arguments."""
    # A named symbol, unlike an address, is still valid in the process that loads the cache.
    symbol = f"scatterworks_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.{module}", name))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        references = []
        values = cgutils.unpack_tuple(builder, arguments[0])
        for kind, value in zip(signature.args[0], values, strict=True):
            if isinstance(kind, types.Integer):
                narrow = types.uint8 if kind == types.uint8 else numba.from_dtype(BLAS_INT)
                value = context.cast(builder, value, kind, narrow)
            if not isinstance(kind, types.CPointer):
                value = cgutils.alloca_once_value(builder, value)
            references.append(builder.bitcast(value, cgutils.voidptr_t))
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(references))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), references)

    return intrinsic(lambda _, arguments: (types.void(arguments), generate))


zgemm = _fortran("cython_blas", "zgemm")
zgetrf = _fortran("cython_lapack", "zgetrf")

_VECTOR = ir.VectorType(ir.DoubleType(), 2 * LANES)
_FUSED = {"flags": ["contract"]}


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _splat(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * (2 * LANES))


# Σ Re(a) b and Σ Im(a) b stay apart, so that a loop holds nothing but multiply-adds.
def _new_sums(builder: Any) -> list[Any]:
    return [cgutils.alloca_once_value(builder, ir.Constant(_VECTOR, None)) for _ in "ri"]


def _accumulate(builder: Any, sums: list[Any], entry: Any, vector: Any) -> None:
    for part, total in enumerate(sums):
        term = builder.fmul(_splat(builder, builder.extract_value(entry, part)), vector, **_FUSED)
        builder.store(builder.fadd(builder.load(total), term, **_FUSED), total)


def _total(builder: Any, sums: list[Any]) -> Any:
    swapped = _shuffle(builder, builder.load(sums[1]), [j ^ 1 for j in range(2 * LANES)])
    times_i = builder.fmul(swapped, ir.Constant(_VECTOR, [-1.0, 1.0] * LANES), **_FUSED)
    return builder.fadd(builder.load(sums[0]), times_i, **_FUSED)


def _tile_product(n_rows: int) -> Any:
    """Return ``tile(k, a, lda, b, ldb, c, ldc, subtract)`` for `n_rows` × `LANES` entries of c."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        k, a, lda, b, ldb, c, ldc, subtract = arguments

        def vector_at(start: Any, row: Any, stride: Any) -> Any:
            address = builder.gep(start, [builder.mul(row, stride)])
            return builder.bitcast(address, _VECTOR.as_pointer())

        sums = [_new_sums(builder) for _ in range(n_rows)]
        with cgutils.for_range(builder, k) as loop:
            row_of_b = builder.load(vector_at(b, loop.index, ldb), align=8)
            for i, parts in enumerate(sums):
                offset = builder.add(builder.mul(k.type(i), lda), loop.index)
                _accumulate(builder, parts, builder.load(builder.gep(a, [offset])), row_of_b)
        for i, parts in enumerate(sums):
            product = _total(builder, parts)
            target = vector_at(c, k.type(i), ldc)
            with builder.if_else(subtract) as (then, otherwise):
                with then:
                    builder.store(builder.fsub(builder.load(target, align=8), product), target, 8)
                with otherwise:
                    builder.store(product, target, 8)

    matrix = (types.CPointer(types.complex128), types.intp)
    signature = types.void(types.intp, *matrix, *matrix, *matrix, types.boolean)
    return intrinsic(lambda _, k, a, lda, b, ldb, c, ldc, subtract: (signature, generate))


tile_of_one_row = _tile_product(1)
tile_of_four_rows = _tile_product(4)


@intrinsic
def combine(_: Any, n: Any, weights: Any, x: Any, rows: Any, start: Any, target: Any) -> Any:
    """Set the vector `target` to ``start + Σ weights[j] x[rows[j]]``; `x` has `LANES` columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        n, weights, x, rows, start, target = arguments
        x, start, target = (builder.bitcast(p, _VECTOR.as_pointer()) for p in (x, start, target))
        sums = _new_sums(builder)
        builder.store(builder.load(start, align=8), sums[0])
        with cgutils.for_range(builder, n) as loop:
            weight, row = (builder.load(builder.gep(p, [loop.index])) for p in (weights, rows))
            _accumulate(builder, sums, weight, builder.load(builder.gep(x, [row]), align=8))
        builder.store(_total(builder, sums), target, 8)

    return types.void(types.intp, weights, x, rows, start, target), generate
