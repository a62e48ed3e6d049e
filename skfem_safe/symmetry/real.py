"""Real arithmetic: scaling some components of each node by i often makes K(k) real."""

from dataclasses import replace
from itertools import product

import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike, NDArray

from skfem_safe.fem import Polynomial
from skfem_safe.fem.physics import Slot

_NEGLIGIBLE = 1e-14


def real_phases(
    polynomial: Polynomial, size: int, axes: tuple[int, ...] = (0, 2, 1)
) -> NDArray | None:
    """Factors on the `size` unknowns of a node that make K1, iK2, K3 and M all real.

    They scale the displacement along the first of `axes` that serves.
    """
    count = polynomial.matrices[0].shape[0]
    if count % size:
        return None
    trial = np.random.default_rng(0).standard_normal(count)
    for axis, *others in product(axes, *[(1, 1j)] * (size - 3)):
        phases = np.array([1j if n == axis else 1 for n in range(3)] + others)
        scale = on_every_node(phases, count)
        forces = (
            _factor(slot) * scale.conj() * _product(matrix, scale * trial)
            for slot, matrix in polynomial.parts
        )
        if all(np.abs(f.imag).max() <= _NEGLIGIBLE * np.abs(f).max() for f in forces):
            return phases
    return None


def hermitian_form(polynomial: Polynomial, phases: NDArray | None) -> Polynomial:
    """Dᴴ (K1, iK2, K3, M) D: Hermitian matrices, real where that is possible."""
    matrices = polynomial.matrices
    scale = on_every_node(phases, matrices[0].shape[0])
    entries = [
        matrix.data
        * np.repeat(_factor(slot) * scale.conj(), np.diff(matrix.indptr))
        * scale[matrix.indices]
        if np.iscomplexobj(matrix.data) or slot == Slot.K2 or phases is None
        else matrix.data  # a real scaling exists only if these couple no scaled with unscaled
        for slot, matrix in enumerate(matrices)
    ]
    if phases is not None or not any(data.imag.any() for data in entries):
        entries = [np.ascontiguousarray(data.real) for data in entries]
    scaled = [
        sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        for data, matrix in zip(entries, matrices, strict=True)
    ]
    losses = {law: hermitian_form(part, phases) for law, part in polynomial.losses.items()}
    return replace(polynomial, matrices=scaled, losses=losses)


def on_every_node(factors: ArrayLike | None, count: int) -> NDArray:
    """One node's `factors`, or ones, repeated for `count` unknowns. `np.resize` is far slower."""
    own = np.ones(1, complex) if factors is None else np.asarray(factors)
    return np.tile(own, -(-count // len(own)))[:count]


def _factor(slot: int) -> complex:
    return 1j if slot == Slot.K2 else 1


def _product(matrix: sparse.csr_matrix, vector: NDArray) -> NDArray:
    return matrix @ vector.real + 1j * (matrix @ vector.imag)
