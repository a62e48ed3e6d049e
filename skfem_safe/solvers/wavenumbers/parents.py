"""The lossless waves in vacuum that a lossy or leaky root is like, or comes from."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfem_safe.fem.physics import Slot
from skfem_safe.solvers.wavenumbers.quadratic import paired, times
from skfem_safe.solvers.wavenumbers.roots import Roots, is_forward
from skfem_safe.solvers.wavenumbers.solver import RootSolver

# A real root with this share of the likeliest one's may be a wave's parent.
LIKELY = 0.3
# Surroundings that move k by less than this share of it no longer hide its parent.
_LIGHT = 0.01
_MOST_STEPS = 60


class Parent(NamedTuple):
    """A real root: its `label`, its `number` at that frequency, and its `share` in a wave."""

    label: str
    number: int
    share: float


@dataclass(eq=False)
class Parents:
    """`solver` has no loss and no surroundings. `transfer` takes vectors to its basis."""

    solver: RootSolver
    transfer: NDArray | None = None
    _solved: dict[complex, tuple[Roots, list[str]]] = field(default_factory=dict, init=False)

    def of(self, root: Roots) -> list[Parent]:
        """Every real root at the frequency of one `root`, the likeliest first.

        Shares are relative to the largest of any root, which may be an evanescent one.
        """
        (found, labels), x = self.at(root.omega.real), root.right[:, :1]
        if not len(found):
            return []
        x = x if self.transfer is None else self.transfer[:, : len(x)] @ x
        shares = np.bincount(found.owner, np.abs(found.against(root.k, x)[:, 0]) ** 2)
        shares = shares * is_forward(found.k, found.slope) / (shares.max() + 1e-300)
        return [Parent(labels[n], n, shares[n]) for n in np.argsort(-shares).tolist() if labels[n]]

    def at(self, omega: float) -> tuple[Roots, list[str]]:
        """The roots, with the label that `dispersion` gives each real and forward one."""
        if omega not in self._solved:
            solver = self.solver
            decay = solver.window.decay + 0.5 * omega / solver.problem.speed
            wide = replace(solver, window=replace(solver.window, decay=decay))
            found = wide.closed(omega, both_ways=True)
            named = (found.k.imag == 0) & is_forward(found.k, found.slope)
            catalogue = solver.block.catalogue
            self._solved[omega] = (
                found,
                [
                    catalogue[int(found.codes[n])].label(self._rank(found, n)) if named[n] else ""
                    for n in range(len(found))
                ],
            )
        return self._solved[omega]

    def curves_below(self, root: Roots) -> int:
        """How many of its class lie below the frequency of one `root`, at its real wavenumber."""
        found = self.at(root.omega.real)[0]
        return max(self._shorter(found, root.k[0].real, root.codes[0]), 0)

    def _rank(self, found: Roots, index: int) -> int:
        k, slope = found.k[index].real, found.slope[index].real
        return max(self._shorter(found, k, found.codes[index]) - int(k * slope < 0), 0)

    def _shorter(self, found: Roots, k: float, code: int) -> int:
        """Each shorter wave of this frequency is a curve that has dipped below it, or come back."""
        shorter = (found.k.imag == 0) & (found.codes == code) & (np.abs(found.k) > abs(k))
        if self.solver.problem.axial is None:
            shorter &= (found.k.real < 0) == (k < 0)
        return int(np.sign(found.k.real * found.slope.real)[shorter].sum())


def loading(solver: RootSolver, roots: Roots) -> NDArray:
    """How far the surroundings move each k, to first order."""
    columns = roots.right[:, roots.firsts], roots.left[:, roots.firsts]
    forces = times((solver.alone or solver.problem).at(roots.omega), roots.k, columns[0])
    return np.abs(paired(columns[1], forces))


def in_vacuum(solver: RootSolver, root: Roots) -> Roots:
    """One root, followed for as far as it goes while its surroundings are made ever lighter."""
    weight, ratio = 1.0, 0.6
    solver = replace(solver, window=replace(solver.window, decay=np.inf))
    lighter, rate = solver, 0j
    for _ in range(_MOST_STEPS):
        clear = loading(lighter, root)[0] < _LIGHT * abs(root.k[0]) and root.guided[0] > 0.8
        if clear or ratio > 0.99 or root.guided[0] < 0.01:
            break
        trial, expected = _lightened(solver, weight * ratio), root.k + rate * np.log(ratio)
        found = trial.follow(root.omega, expected[root.owner])
        overlaps = np.abs(root.right.conj().T @ found.right[:, found.firsts]) ** 2
        alike = (overlaps.sum(axis=0) > 0.8) & (np.abs(found.k - expected) < 0.12 * abs(root.k))
        if not alike.any():
            ratio, rate = np.sqrt(ratio), rate / 2
            continue
        misses = np.where(alike, np.abs(found.k - expected), np.inf)
        last, root = root, found.only(np.arange(len(found)) == misses.argmin())
        rate = np.sqrt(ratio) * (root.k[0] - last.k[0]) / np.log(ratio)
        lighter, weight, ratio = trial, weight * ratio, max(ratio**1.5, 0.25)
    return root


def _lightened(solver: RootSolver, weight: float) -> RootSolver:
    """With `weight` times the density and the moduli of the surroundings.

    A fluid's pressure is held the harder, the lighter that fluid is. A solid beside a fluid of the
    guide is made rigid instead, which keeps the waves of a borehole.
    """
    radiation, problem, alone = solver.radiation, solver.problem, solver.alone
    assert radiation is not None
    rows = radiation.rows.copy()
    for face, own in radiation.spans():
        factor = 1 / weight if face.wet and face.waves == 1 else weight
        rows[own] *= np.sqrt(factor)
    if alone is not None:
        matrices = [
            matrix if term.slot == Slot.G else factor * matrix + (1 - factor) * alone.matrix(*term)
            for term, matrix in zip(problem.coefficients, problem.matrices, strict=True)
        ]
        problem = replace(problem, matrices=np.array(matrices))
    return replace(solver, problem=problem, radiation=replace(radiation, rows=rows))
