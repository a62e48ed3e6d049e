"""Narrow-banded matrices, as line elements give, which LAPACK factorises in one call."""

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs
from scipy.sparse.linalg import splu

from skfem_safe.solvers.factorization.inertia import MAX_GROWTH

# LAPACK solves a band one column at a time, so dense fronts win beyond this half-width.
_WIDEST = 48


class Band:
    """A pattern renumbered so that its entries lie within `width` of the diagonal."""

    def __init__(self, pattern: sparse.csr_matrix, order: np.ndarray) -> None:
        self._order, self._rank = order, np.argsort(order)
        self._rows = self._rank.repeat(np.diff(pattern.indptr))
        self._columns = self._rank[pattern.indices]
        self._lower = np.flatnonzero(self._rows >= self._columns)
        below = (self._rows - self._columns)[self._lower]
        self.width = int(below.max(initial=0))
        self._targets = self._columns[self._lower] * (self.width + 1) + below
        entries = (np.arange(1, pattern.nnz + 1), (self._rows, self._columns))
        self._by_column = sparse.csc_matrix(entries, pattern.shape)

    @classmethod
    def find(cls, pattern: sparse.csr_matrix) -> "Band | None":
        """The band of `pattern`, if it is narrow."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        if not pattern.nnz or np.diff(pattern.indptr).max() > 2 * _WIDEST:
            return None
        order = reverse_cuthill_mckee(pattern, symmetric_mode=True)
        rank = np.argsort(order)
        reach = np.abs(rank.repeat(np.diff(pattern.indptr)) - rank[pattern.indices]).max()
        return cls(pattern, order) if reach <= _WIDEST else None

    def factorize(self, data: np.ndarray) -> "BandCholesky":
        """Raise LinAlgError unless positive definite."""
        size = len(self._order)
        band = np.zeros(size * (self.width + 1), dtype=data.dtype)
        band[self._targets] = data[self._lower]
        return BandCholesky(band.reshape(size, -1).T, self._order, self._rank)

    def count_negative(self, data: np.ndarray) -> int | None:
        """The number of negative eigenvalues; None if it cannot be had without pivoting."""
        layout = self._by_column
        matrix = sparse.csc_matrix((data[layout.data - 1], layout.indices, layout.indptr))
        try:
            factors = splu(matrix, "NATURAL", 0.0, options={"SymmetricMode": True, "Equil": False})
        except RuntimeError:
            return None
        if not np.array_equal(factors.perm_r, factors.perm_c):
            return None
        upper = factors.U
        pivots = upper.diagonal().real
        received = np.abs(upper.data) ** 2 / np.abs(pivots)[upper.indices]
        growth = np.add.reduceat(received, upper.indptr[:-1])[factors.perm_c]
        limits = MAX_GROWTH * np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
        return int((pivots < 0).sum()) if (growth <= limits).all() else None


class BandCholesky:
    """The factors of a positive definite `band`, which they overwrite. Call it to solve."""

    def __init__(self, band: np.ndarray, order: np.ndarray, rank: np.ndarray) -> None:
        self._order, self._rank = order, rank
        pbtrf, self._solve, self._half = get_lapack_funcs(("pbtrf", "pbtrs", "tbtrs"), (band,))
        self._factor, failed = pbtrf(band, lower=True, overwrite_ab=True)
        if failed:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def __call__(self, loads: np.ndarray) -> np.ndarray:
        """Solve for one vector, or for each column of a matrix."""
        if loads.ndim not in (1, 2) or len(loads) != len(self._order):
            raise ValueError(f"Expected {len(self._order)} rows, but the shape is {loads.shape}.")
        if np.iscomplexobj(loads) and not np.iscomplexobj(self._factor):
            return self(loads.real) + 1j * self(loads.imag)
        if not loads.size:
            return np.zeros(loads.shape, dtype=self._factor.dtype)
        solved = self._solve(self._factor, loads.take(self._order, axis=0), lower=True)[0]
        return solved.take(self._rank, axis=0)

    def inverse_root(self, columns: np.ndarray) -> np.ndarray:
        """F times real `columns`, where F Fᴴ = A⁻¹."""
        return self._half(self._factor, columns, "L", "C")[0].take(self._rank, axis=0)
