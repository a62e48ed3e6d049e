"""A growing M-orthonormal basis, with the pencil projected on it."""

import copy

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solvers.pencil import Pencil
from skfem_safe.solvers.projection import Projection
from skfem_safe.symmetry import Block


class Subspace:
    """Basis vectors are the rows of a buffer, so that adding some copies nothing."""

    fields = 1  # a vector that is added takes a row for each

    def __init__(self, pencil: Pencil) -> None:
        self.pencil, self.size, self.rigid = pencil, 0, 0
        self._rows = np.empty((0, pencil.size), dtype=pencil.dtype)
        self.matrices = np.empty((3, 0, 0), dtype=pencil.dtype)

    @property
    def basis(self) -> NDArray:
        return self._rows[: self.size]

    @property
    def modes(self) -> int:
        """How many its projection has."""
        return self.size

    def projection(self, block: Block | None = None) -> Projection:
        """With a `block`, it can tell the classes of that block apart."""
        measures = block.measures(self.basis) if block else []
        return Projection(self.basis, self.matrices, self.rigid, measures)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_rows": self.basis}

    def copy(self) -> "Subspace":
        return copy.deepcopy(self, {id(self.pencil): self.pencil})

    def add(self, vectors: NDArray, exact: bool = False) -> NDArray:
        """Add what is new in the columns of `vectors`, and return it."""
        vectors = self._orthonormal(vectors)
        old, count = self.size, vectors.shape[1]
        if not count:
            return vectors
        if old + count > len(self._rows):  # untouched rows of the new buffer take no memory
            rows = np.empty((2 * old + 9 * count, self.pencil.size), dtype=self._rows.dtype)
            rows[:old], self._rows = self.basis, rows
        self._rows[old : old + count], self.size = vectors.T, old + count
        grown = np.empty((3, self.size, self.size), dtype=self._rows.dtype)
        grown[:, :old, :old] = self.matrices
        k1, *others = (matrix.__matmul__ for matrix in self.pencil.matrices[:3])
        k1 = (exact and self.pencil.exact_k1) or k1
        # One product for all three, since reading the basis is what takes the time.
        products = self._coordinates(np.hstack([apply(vectors) for apply in (k1, *others)]))
        for projected, columns in zip(grown, np.hsplit(products, 3), strict=True):
            columns[old:] = (columns[old:] + columns[old:].conj().T) / 2
            projected[:, old:], projected[old:] = columns, columns.conj().T
        grown[0, : self.rigid] = grown[0, :, : self.rigid] = 0
        self.matrices = grown
        return vectors

    def add_rigid(self, vectors: NDArray) -> None:
        """Start the basis with null vectors of A, whose zero energies are then kept exact."""
        self.rigid = self.add(vectors).shape[1]
        self.matrices[0] = 0
        # A positive K(k) has no linear term there, so anything left is rounding.
        self.matrices[1] = 0

    def complete(self) -> None:
        """Extend the basis to the whole space."""
        lower = np.linalg.cholesky(self.pencil.mass.toarray())
        rest = np.linalg.qr(lower.conj().T @ self.basis.T, mode="complete")[0][:, self.size :]
        self.add(np.linalg.solve(lower.conj().T, rest), exact=True)

    def keep(self, start: int, combinations: NDArray) -> None:
        """Replace the vectors from `start` on by orthonormal `combinations` of them."""
        size = start + combinations.shape[1]
        self._rows[start:size] = combinations.T @ self._rows[start : self.size]
        right = np.concatenate(
            [self.matrices[:, :, :start], self.matrices[:, :, start:] @ combinations], axis=2
        )
        self.matrices = np.concatenate(
            [right[:, :start], combinations.conj().T @ right[:, start:]], axis=1
        )
        self.size = size

    def _coordinates(self, forces: NDArray) -> NDArray:
        if np.iscomplexobj(forces):
            return (self.basis @ forces.conj()).conj()
        return self.basis @ forces

    def _orthonormal(self, vectors: NDArray) -> NDArray:
        """Block Gram-Schmidt, repeated while it cancels enough to have lost orthogonality."""
        left = 0.0  # the least share of a vector that the last pass left
        for least in (1e-13, 0.1):
            if not vectors.shape[1] or left > 1e-3:
                break
            duals, inside = self.pencil.mass @ vectors, np.zeros((0, vectors.shape[1]))
            # Against the basis, rounding grows only as the root of what cancels.
            if left < 1e-7:
                inside = self._coordinates(duals)
                projected = self.basis.T @ inside
                vectors = np.subtract(vectors, projected, out=projected)
            gram = vectors.conj().T @ duals
            lengths = np.sqrt(np.abs(gram.diagonal()) + (np.abs(inside) ** 2).sum(axis=0))
            lengths[lengths == 0] = 1
            shares, turn = np.linalg.eigh(gram / lengths / lengths[:, None])
            new = np.flatnonzero(shares > least)[::-1][: self.pencil.size - self.size]
            vectors = vectors @ (turn[:, new] / np.sqrt(shares[new]) / lengths[:, None])
            left = shares[new].min(initial=1)
        return vectors
