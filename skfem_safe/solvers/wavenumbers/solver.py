"""The classified forward roots of one block, at any frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from skfem_safe.fem.assembly import real_product
from skfem_safe.solvers.pencil import Cost
from skfem_safe.solvers.threads import single_threaded_blas
from skfem_safe.solvers.wavenumbers import classes
from skfem_safe.solvers.wavenumbers.linear import Eigensystem
from skfem_safe.solvers.wavenumbers.quadratic import Matrices, Quadratic, paired, times
from skfem_safe.solvers.wavenumbers.radiation import Radiation
from skfem_safe.solvers.wavenumbers.roots import Roots, RootWindow, is_forward
from skfem_safe.symmetry import Block

# An absorber's own roots move with its stretch by about their distance from a bulk wavenumber.
TRUE_ROOT, POSSIBLE_ROOT = 0.05, 0.3
# A root's error is a twentieth to a fifth of its change with the logarithm of the stretch.
_ERROR_OF_DRIFT = 0.2
# A root that moves less than this is no wave, but a static field in a dielectric.
# The basis of an absorber does not set a floating potential apart, which then moves a little.
_MOTIONLESS, _MOTIONLESS_IN_ABSORBER = 1e-10, 1e-4


@dataclass(frozen=True, eq=False)
class Absorption:
    """`change` is the problem's derivative with respect to the logarithm of the stretch.

    `inertia` is the mass of the guide alone. A root that misses `accuracy` is left out.
    """

    change: Quadratic
    inertia: NDArray
    bulk: Radiation  # with no faces: it gives the surroundings' wavenumbers
    accuracy: float


@dataclass(frozen=True, eq=False)
class RootSolver:
    """Solves `problem`, the block's projection on the M-orthonormal columns of `basis`.

    Each column is of one of the `kinds`, and the first `rigid` are rigid motions.
    """

    block: Block
    problem: Quadratic
    window: RootWindow
    basis: NDArray
    kinds: NDArray
    rigid: int = 0
    measures: Sequence[NDArray] = ()
    angle: float = 0.0
    radiation: Radiation | None = None
    absorption: Absorption | None = None
    error: float = 0.0
    cost: Cost = field(default_factory=Cost)

    @single_threaded_blas()
    def __call__(self, omega: complex, near: Sequence[Roots] = ()) -> Roots:
        """The roots of the window and their guards. Those `near` in frequency may save work."""
        return self.solve(omega, near)

    def solve(self, omega: complex, near: Sequence[Roots] = (), trust: float = TRUE_ROOT) -> Roots:
        self.cost.solves += 1
        matrices = self.problem.at(omega)
        if self.radiation is not None:
            found = self.radiation.roots(
                self.eigensystem(omega, matrices), omega, self.window, near
            )
            return self.finish(omega, matrices, *found)
        return self.finish(omega, matrices, *self.candidates(omega, matrices), trust=trust)

    def eigensystem(self, omega: complex, matrices: Matrices) -> Eigensystem:
        scale = np.hypot(abs(omega) / self.problem.speed, 1e-3 * self.window.decay)
        return Eigensystem(np.asarray(matrices), self.problem.axial, scale)

    def candidates(self, omega: complex, matrices: Matrices) -> tuple[NDArray, NDArray, NDArray]:
        """Wavenumbers, and right and left vectors, that include all of interest."""
        system = self.eigensystem(omega, matrices)
        decay = np.abs(system.k.imag)
        travelling = np.abs(system.k[decay < 1.2 * self.window.decay]).max(initial=0)
        far = 1.2 * self.window.decay + travelling + 2 * abs(omega) / self.problem.speed
        chosen = np.argsort(decay)[: (decay < far).sum() + 6]
        return system.k[chosen], *system.vectors(chosen, self.problem.symmetric)

    def edges(self, omega: complex) -> NDArray:
        """The bulk wavenumbers of the surroundings, at which branches may end."""
        outside = self.radiation or (self.absorption and self.absorption.bulk)
        return outside.wavenumbers(omega) if outside else np.zeros(0)

    def at_edge(self, omega: complex, k: NDArray) -> NDArray:
        """Which roots are so near a bulk wavenumber that their branch may end."""
        edges = self.edges(omega)
        near = np.abs(np.abs(k.real)[:, None] / edges.real - 1) < 0.02
        if self.absorption is not None:  # it hardly damps a wave that runs along its stretch
            gaps = edges**2 - k[:, None] ** 2
            near |= gaps.imag < -0.8 * np.abs(gaps.real)
        return near.any(axis=1)

    def coordinates(self, vectors: NDArray) -> NDArray:
        """Columns of `Roots.right` in the block's own unknowns."""
        return real_product(self.basis, vectors)

    def members(self, right: NDArray, left: NDArray) -> tuple[NDArray, NDArray]:
        """Right and left vectors of the whole problem, with the twins of a pair appended."""
        block = self.block
        first, second = self.coordinates(right), self.coordinates(left.conj())
        if block.copies == 1 or block.partner is not None:
            return block.members(first), block.members(second).conj()
        # By reciprocity, a left vector is the wave that goes the other way, whose mirror image
        # in x is the twin.
        ours, theirs = block.members(first), block.members(second)
        count = right.shape[1]
        return (
            np.hstack([ours[:, :count], theirs[:, count:]]),
            np.hstack([theirs[:, :count], ours[:, count:]]).conj(),
        )

    def finish(
        self,
        omega: complex,
        matrices: Matrices,
        k: NDArray,
        right: NDArray,
        left: NDArray,
        complete: bool = True,
        *,
        trust: float = TRUE_ROOT,
        both_ways: bool = False,
    ) -> Roots:
        """Keep the forward roots that are near the window, and classify them."""
        _, b, c = matrices
        right = right / np.linalg.norm(right, axis=0)
        norms = paired(left, b @ right + 2 * k * (c @ right))
        inertia = times(self.problem.rate(omega), k, right)
        inside = rates = paired(left, inertia)
        if self.radiation is not None:
            along_k, along_omega = self.radiation.derivatives(omega, k, right, left)
            norms, rates = norms + along_k, rates + along_omega
        if self.absorption is not None:
            inside = -2 * omega * paired(left, self.absorption.inertia @ right)
        norms = np.where(norms == 0, 1e-300, norms)
        slope, drift = -rates / norms, np.zeros(len(k))
        confined = np.minimum(np.abs(inside / np.where(rates == 0, 1, rates)), 1)
        if not self.lossy and not omega.imag:
            k = _snapped(k, slope, abs(omega))
        kept = is_forward(k, slope)
        if self.problem.axial is not None and self.radiation is None:
            sign = np.where(kept, 1, -1)
            flips = np.where(self.problem.axial[:, None], sign, 1)
            k, slope, norms = k * sign + 0.0, slope * sign, norms * sign
            right, left, kept = right * flips, left * flips, np.ones(len(k), dtype=bool)
        kept |= both_ways & (k.imag == 0)
        least = _MOTIONLESS if self.absorption is None else _MOTIONLESS_IN_ABSORBER
        kept &= np.linalg.norm(inertia, axis=0) > least * abs(omega)
        if self.absorption is not None:
            drift = np.abs(paired(left, times(self.absorption.change.at(omega), k, right)) / norms)
            gaps = self.edges(omega) ** 2 - k[:, None] ** 2
            kept &= (drift * np.abs(k) < trust * np.abs(gaps).min(axis=1)) & (confined > 1e-6)
            drift *= _ERROR_OF_DRIFT
            kept &= (drift < self.absorption.accuracy * np.abs(k)) | (trust > TRUE_ROOT)
            # The absorber also holds outgoing waves that are slower than their bulk wave.
            outgoing = (gaps.real > 0) & (gaps.imag < 0)
            kept &= ~(outgoing & (k.real[:, None] > self.edges(omega).real)).any(axis=1)
        if not self.lossy and not omega.imag and len(edges := self.edges(omega)):
            trapped = np.abs(k.real) > edges.real.max()
            k = np.where(trapped & (np.abs(k.imag) < 1e-7 * np.abs(k) + 10 * drift), k.real, k)
        kept[kept] = self.window.guards(k[kept], slope[kept])
        columns = right[:, kept], left[:, kept] / norms[kept]
        extras = np.array([slope, confined, drift])[:, kept]
        return replace(self._sorted(omega, matrices, k[kept], *columns, extras), complete=complete)

    @cached_property
    def lossy(self) -> bool:
        outside = self.radiation or (self.absorption and self.absorption.bulk)
        return self.problem.lossy or bool(outside and outside.lossy)

    def _sorted(
        self,
        omega: complex,
        matrices: Matrices,
        k: NDArray,
        right: NDArray,
        left: NDArray,
        extras: NDArray,
    ) -> Roots:
        _, b, c = matrices
        block, scale = self.block, np.maximum(np.abs(k), 0.2 * abs(omega) * np.abs(extras[0]))
        for group in classes.groups(k, np.abs(k), 1e-7):  # any basis of these is an eigenbasis
            x, y = right[:, group], left[:, group]
            product = y.T @ (b @ x + 2 * k[group] * (c @ x))
            if self.radiation is None and np.linalg.cond(product) < 1e8:
                left[:, group] = y @ np.linalg.inv(product).T
        codes = np.full(len(k), block.code or 0)
        if block.code is None:
            measures = [right.conj().T @ (measure @ right) for measure in self.measures]
            k, codes, mixing = classes.unmix(block, self.angle, measures, k, scale, right)
            inverse = np.linalg.inv(mixing)
            right, left, extras = right @ mixing, left @ inverse.T, extras @ (mixing * inverse.T)
            k = k if self.lossy or omega.imag else _snapped(k, extras[0], abs(omega))
        leaders = classes.owners(block, k, extras[0], scale, codes)
        if (leaders != np.arange(len(k))).any():
            order = np.argsort(leaders, kind="stable")[(leaders < 0).sum() :]
            firsts, owner = np.unique(leaders[order], return_inverse=True)
            mean = (owner[:, None] == np.arange(len(firsts))) / np.bincount(owner)
            k, extras, codes = k[order] @ mean, extras[:, order] @ mean, codes[firsts]
            right, left = right[:, order], left[:, order]
        else:
            owner = leaders
        duals = np.array([left.T @ b, left.T @ c])
        slope, confined, drift = extras
        return Roots(omega, k, slope, codes, owner, right, left, duals, confined.real, drift.real)


def _snapped(k: NDArray, slope: NDArray, omega: float) -> NDArray:
    """With no loss, a real or an imaginary root is exactly that."""
    rounding = 1e-9 * (np.abs(k) + np.minimum(omega * np.abs(slope), 1e3 * np.abs(k)))
    real, imaginary = (np.where(np.abs(part) < rounding, 0, part) for part in (k.real, k.imag))
    return real + 1j * imaginary
