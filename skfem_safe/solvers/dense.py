"""The lowest eigenvectors of a small dense Hermitian matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

_KERNELS = {"d": (lapack.dsytrd, lapack.dormqr), "D": (lapack.zhetrd, lapack.zunmqr)}
# Past this size, divide and conquer finds many vectors sooner. Older SciPy does not offer it.
_LARGE = 300
_DIVIDE: Any = getattr(lapack, "dstevd", None)


def lowest_vectors(matrix: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """Every eigenvalue, and the eigenvectors of the lowest `count`.

    LAPACK's drivers for a subset find eigenvalues by bisection. Taking them all by QR instead is
    about twice as fast at our sizes. Where NumPy's whole solve is about as quick, it is preferred,
    as it lets other threads run.
    """
    size = len(matrix)
    divided = _DIVIDE is not None and _LARGE < size < 5 * count
    small = size < 36 or (matrix.dtype == float and size < min(4 * count, 100))
    if small or size < (1.2 if divided else 2.5) * count:
        return _whole(matrix, count)
    reduce, apply = _KERNELS[matrix.dtype.char]
    reflectors, diagonal, beside, factors, _ = reduce(matrix, lower=True, lwork=32 * size)
    values, vectors, failed = (
        _DIVIDE(diagonal, beside) if divided else _iterated(diagonal, beside, count)
    )
    if failed or not np.isfinite(vectors[0]).all():
        return _whole(matrix, count)
    vectors = vectors[:, :count].astype(matrix.dtype, copy=divided)
    vectors[1:] = apply("L", "N", reflectors[1:, :-1], factors, vectors[1:], 64 * (count + 65))[0]
    return values, vectors


def _iterated(diagonal: NDArray, beside: NDArray, count: int) -> tuple[NDArray, NDArray, int]:
    size = len(diagonal)
    values, failed = lapack.dsterf(diagonal, beside)
    one_block = np.ones(size, dtype=np.int32), np.full(size, size, dtype=np.int32)
    vectors, unconverged = lapack.dstein(diagonal, beside, values[:count], *one_block)
    return values, vectors, failed or unconverged


def _whole(matrix: NDArray, count: int) -> tuple[NDArray, NDArray]:
    values, vectors = np.linalg.eigh(matrix)
    return values, vectors[:, :count]
