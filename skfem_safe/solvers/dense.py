"""The lowest eigenvectors of a small dense Hermitian matrix."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

_KERNELS = {"d": (lapack.dsytrd, lapack.dormqr), "D": (lapack.zhetrd, lapack.zunmqr)}
# Past this size, divide and conquer finds many vectors sooner. Older SciPy does not offer it.
_LARGE = 300
_DIVIDE: Any = getattr(lapack, "dstevd", None)
# Vectors that overlap by more than this belong to values that tie but for rounding.
_TIED = 1e-3


def lowest_vectors(matrix: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """Every eigenvalue, and the eigenvectors of the lowest `count`.

    LAPACK's drivers for a subset find eigenvalues by bisection. Taking them all by QR instead is
    about twice as fast at our sizes.
    """
    size = len(matrix)
    divided = _DIVIDE is not None and _LARGE < size < 2.5 * count
    if size < 36 or size < (1.2 if divided else 2) * count:
        return _whole(matrix, count)
    reduce, apply = _KERNELS[matrix.dtype.char]
    panel = 8 if size < _LARGE else 16  # narrower than LAPACK's own, which suits large matrices
    reflectors, diagonal, beside, factors, _ = reduce(matrix, lower=True, lwork=panel * size)
    values, vectors, failed = (
        _DIVIDE(diagonal, beside) if divided else _iterated(diagonal, beside, count)
    )
    if failed or not np.isfinite(vectors[0]).all():
        return _whole(matrix, count)
    vectors = vectors[:, :count].astype(matrix.dtype, copy=divided)
    room = count if size < 128 else 64 * (count + 65)  # for reflectors one by one, or in blocks
    vectors[1:] = apply("L", "N", reflectors[1:, :-1], factors, vectors[1:], room)[0]
    return values, vectors


def _iterated(diagonal: NDArray, beside: NDArray, count: int) -> tuple[NDArray, NDArray, int]:
    size = len(diagonal)
    values, failed = lapack.dsterf(diagonal, beside)
    if (vectors := _all_at_once(diagonal, beside, values[:count])) is not None:
        return values, vectors, failed
    one_block = np.ones(size, dtype=np.int32), np.full(size, size, dtype=np.int32)
    vectors, unconverged = lapack.dstein(diagonal, beside, values[:count], *one_block)
    return values, vectors, failed or unconverged


def _all_at_once(diagonal: NDArray, beside: NDArray, values: NDArray) -> NDArray | None:
    """Inverse iteration on one long tridiagonal matrix that holds a copy for each of `values`.

    It does not keep the vectors apart as it goes, so it gives None where two values tie.
    """
    count, size = len(values), len(diagonal)
    scale = 1 / (np.abs(diagonal).max() or 1.0)
    shifted, joined = ((diagonal - values[:, None]) * scale).ravel(), np.zeros((count, size))
    joined[:, :-1] = beside * scale
    rows, off = np.tile(_start(size), count), joined.ravel()[:-1]
    for _ in range(2):
        *_, rows, singular = lapack.dgtsv(off, shifted, off, rows, overwrite_b=True)
        if singular:
            return None
    rows = rows.reshape(count, size)
    with np.errstate(all="ignore"):
        rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    while True:  # Newton's steps to the nearest orthonormal rows, each of which squares the error
        overlaps = rows @ rows.T
        overlaps.flat[:: count + 1] -= 1
        if not (error := np.abs(overlaps).max()) < min(_TIED, 0.5 / count):
            return None
        rows -= (overlaps / 2) @ rows
        if error < 1e-8:
            return rows.T


@lru_cache(maxsize=64)
def _start(size: int) -> NDArray:
    return np.random.default_rng(0).uniform(-1, 1, size)


def _whole(matrix: NDArray, count: int) -> tuple[NDArray, NDArray]:
    values, vectors = np.linalg.eigh(matrix)
    return values, vectors[:, :count]
