"""Multifrontal Cholesky factors, Aᵀ = LLᴴ, which solve for many columns at once."""

import numpy as np
from scipy.linalg import blas, get_blas_funcs, lapack

from skfem_safe.solvers.factorization.fronts import FrontTree


class Cholesky:
    """The factors of a positive definite matrix. Call it to solve."""

    def __init__(self, tree: FrontTree, data: np.ndarray) -> None:
        self._order, self._rank, self._dtype = tree.order, tree.rank, data.dtype
        self._blocks = []
        # One allocation: the system maps it faster than many small ones, and takes it back whole.
        total = sum(front.count * (front.count + len(front.border)) for front in tree.fronts)
        storage, used = np.empty(total, dtype=self._dtype), 0
        for front, pivot, coupling, schur in tree.assemble(data):
            if not eliminate_definite(pivot, coupling, schur):
                raise np.linalg.LinAlgError("The matrix is not positive definite.")
            kept = []
            for block in (pivot, coupling):
                kept.append(storage[used : used + block.size].reshape(block.shape, order="F"))
                kept[-1][:] = block
                used += block.size
            self._blocks.append((front.pivots, front.border, kept[0], kept[1]))

    def __call__(self, loads: np.ndarray) -> np.ndarray:
        """Solve for one vector, or for each column of a matrix."""
        if loads.ndim not in (1, 2) or len(loads) != len(self._order):
            raise ValueError(f"Expected {len(self._order)} rows, but the shape is {loads.shape}.")
        work = loads.take(self._order, axis=0).astype(
            np.result_type(self._dtype, loads), order="C", copy=False
        )
        if work.size:
            # Real factors see complex loads as twice as many real columns.
            columns = work.reshape(len(work), -1).view(self._dtype)
            self._forwards(columns)
            self._backwards(columns)
        return work.take(self._rank, axis=0)

    def inverse_root(self, columns: np.ndarray) -> np.ndarray:
        """F times real `columns`, where F Fᴴ = A⁻¹."""
        work = columns.astype(self._dtype, order="C")
        self._backwards(work)
        return work.take(self._rank, axis=0)

    def _forwards(self, work: np.ndarray) -> None:
        """Half of XᵀLLᴴ = Bᵀ, in place: the transposes are contiguous in Fortran order."""
        gemm, trsm = get_blas_funcs(("gemm", "trsm"), (work,))
        for pivots, border, triangle, coupling in self._blocks:
            own = work[pivots].T
            trsm(1.0, triangle, own, side=1, lower=True, trans_a=2, overwrite_b=True)
            if len(border):
                rest = work.take(border, axis=0)
                gemm(-1.0, own, coupling, 1.0, rest.T, trans_b=2, overwrite_c=True)
                work[border] = rest

    def _backwards(self, work: np.ndarray) -> None:
        gemm, trsm = get_blas_funcs(("gemm", "trsm"), (work,))
        for pivots, border, triangle, coupling in reversed(self._blocks):
            own = work[pivots].T
            if len(border):
                gemm(-1.0, work.take(border, axis=0).T, coupling, 1.0, own, overwrite_c=True)
            trsm(1.0, triangle, own, side=1, lower=True, overwrite_b=True)


def eliminate_definite(pivot: np.ndarray, coupling: np.ndarray, schur: np.ndarray) -> bool:
    """Eliminate a front's pivots in place. On failure, only the pivot block is spoilt."""
    potrf, trsm, herk = _KERNELS[pivot.dtype.char]
    if potrf(pivot, lower=True, clean=False, overwrite_a=True)[1]:
        return False
    if schur.size:
        trsm(1.0, pivot, coupling, side=1, lower=True, trans_a=2, overwrite_b=True)
        herk(-1.0, coupling, 1.0, schur, lower=True, overwrite_c=True)
    return True


_KERNELS = {
    "d": (lapack.dpotrf, blas.dtrsm, blas.dsyrk),
    "D": (lapack.zpotrf, blas.ztrsm, blas.zherk),
}
