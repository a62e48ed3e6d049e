"""Sort modes into symmetry classes on the mesh, where the solver's block holds more than one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

from skfem_safe.symmetry.action import Action
from skfem_safe.symmetry.catalogue import TORSIONAL, Catalogue
from skfem_safe.symmetry.group import reflection, rotation

_AT_ONCE = 48  # vectors, which then stay in the cache
# A mesh mixes only modes that are about this close in frequency.
_WINDOW = 0.02
# Modes that hold no more than this of another class, by amplitude, are left as they are.
_PURE = 2e-3
# A turn by a small angle tells high orders apart, but magnifies the mesh's error; orders up to
# _LOW_ORDERS are therefore measured again with a wide turn.
_LOW_ORDERS, _WIDE_ANGLE = 12, np.pi / 16


@dataclass(frozen=True)
class Sorted:
    """Modes with their classes. `mixing` turns the solver's vectors into the pure ones."""

    mixing: NDArray | None
    codes: NDArray
    defect: NDArray  # how far the mesh moved each frequency from its pure mode's, relatively


@dataclass(frozen=True, eq=False)
class Classifier:
    """Hermitian measures whose eigenvalues spell out a mode's class, one after another.

    A finite group has one: the sum of its projectors, each times its code. A round guide has the
    change under two turns, which gives |m|, and then a mirror (L or T) or a sense of rotation.
    """

    catalogue: Catalogue
    mass: sparse.csr_array
    moves: list[sparse.csr_array]
    angle: float = 0.0

    @classmethod
    def build(
        cls, action: Action, catalogue: Catalogue, mass: sparse.csr_array, in_blocks: bool
    ) -> "Classifier":
        """Guard modes `in_blocks` of a symmetric mesh reach the highest order that it can hold."""
        symmetry = catalogue.symmetry
        if symmetry.turns:
            weights = np.zeros(len(symmetry.elements()), dtype=complex)
            for code, (mode_class, matrices) in enumerate(catalogue.representations):
                character = np.trace(matrices, axis1=1, axis2=2).conj()
                character = character.real if mode_class.dimension == 2 else character
                weights += code * mode_class.dimension * character / len(weights)
            terms = [
                weight * action.interpolation(matrix, symmetry.centre)
                for weight, matrix in zip(
                    np.real_if_close(weights), symmetry.elements(), strict=True
                )
            ]
            return cls(catalogue, mass, [sum(terms[1:], start=terms[0])])
        radii = np.hypot(*(action.nodes - symmetry.centre).T)
        rim = (radii > 0.999 * radii.max()).sum()
        angle = min(_WIDE_ANGLE, (1.5 if in_blocks else 3) * np.pi / rim)
        probes = [rotation(np.degrees(angle)), rotation(np.degrees(_WIDE_ANGLE))]
        if symmetry.mirror is not None:
            probes.append(reflection(symmetry.mirror))
        moves = [action.interpolation(matrix, symmetry.centre) for matrix in probes]
        return cls(catalogue, mass, moves, angle)

    def project(self, basis: sparse.csr_array, rows: NDArray) -> list[NDArray]:
        """The measures on M-orthonormal `rows`, which are coordinates on the columns of `basis`."""
        adjoint, left = sparse.csr_array(basis.conj().T), rows.conj()
        columns = [
            [left @ (adjoint @ forces) for forces in self._applied(basis @ part.T)]
            for part in np.array_split(rows, 1 + len(rows) // _AT_ONCE)
        ]
        measures = map(np.hstack, zip(*columns, strict=True))
        return [(measure + measure.conj().T) / 2 for measure in measures]

    def _applied(self, vectors: NDArray) -> Iterator[NDArray]:
        """Each measure's matrix times `vectors` of the whole problem."""
        if self.catalogue.symmetry.turns:
            yield self.mass @ (self.moves[0] @ vectors)
            return
        changes = [self.mass @ (move @ vectors - vectors) for move in self.moves[:2]]
        yield from (m.T.conj() @ c - c for m, c in zip(self.moves, changes, strict=False))
        yield from (self.mass @ (move @ vectors) for move in self.moves[2:])
        if not self.catalogue.paired:  # θ runs from z towards y, against our turns
            yield -1j * changes[0]


def sort_modes(
    catalogue: Catalogue, angle: float, omega: NDArray, measures: list[NDArray]
) -> Sorted:
    """Unmix modes of rising frequency `omega`, given a `Classifier`'s measures on them."""
    codes = np.zeros(len(omega), dtype=int)
    for level, measure in enumerate(measures):
        codes = _refine_codes(catalogue, angle, level, measure.diagonal().real, codes)
    defect, mixing = np.zeros(len(omega)), None
    breaks = np.flatnonzero(omega[1:] - omega[:-1] > _WINDOW * np.abs(omega[1:])) + 1
    impurity = np.abs(np.triu(measures[0], 1))
    for start, end in pairwise([0, *breaks.tolist(), len(omega)]):
        group = slice(start, end)
        if end - start == 1 or (catalogue.symmetry.turns and impurity[group, group].max() < _PURE):
            continue
        unsorted = omega[group] * np.abs(omega[group])
        vectors, found, squares = _unmix(
            catalogue, angle, unsorted, [m[group, group] for m in measures]
        )
        if mixing is None:
            mixing = np.eye(len(omega), dtype=np.result_type(*measures))
        mixing[group, group], codes[group] = vectors, found
        defect[group] = np.abs(squares - unsorted) / np.maximum(2 * np.abs(squares), 1e-300)
    return Sorted(mixing, codes, defect)


def _unmix(
    catalogue: Catalogue, angle: float, values: NDArray, measures: list[NDArray]
) -> tuple[NDArray, NDArray, NDArray]:
    """Pure vectors, their codes and their Rayleigh quotients, in rising order of the last."""
    vectors = np.eye(len(values), dtype=np.result_type(*measures))
    codes, squares = np.zeros(len(values), dtype=int), np.empty(len(values))
    for level, measure in enumerate([*measures, np.diag(values)]):
        for code in set(codes.tolist()):
            members = np.flatnonzero(codes == code)
            part = vectors[:, members]
            projected = part.conj().T @ measure @ part
            if len(members) == 1:
                squares[members] = projected[0, 0].real
            else:
                squares[members], turn = np.linalg.eigh(projected)
                vectors[:, members] = part @ turn
        if level < len(measures):
            codes = _refine_codes(catalogue, angle, level, squares, codes)
    order = np.argsort(squares, kind="stable")
    return vectors[:, order], codes[order], squares[order]


def _refine_codes(
    catalogue: Catalogue, angle: float, level: int, values: NDArray, codes: NDArray
) -> NDArray:
    if catalogue.symmetry.turns:
        return np.clip(np.rint(values), 0, len(catalogue.representations) - 1).astype(int)
    if level == 2:
        if catalogue.symmetry.mirror is None:
            return np.where(values < 0, -codes, codes)
        return np.where((codes == 0) & (values < 0), TORSIONAL, codes)
    turn = _WIDE_ANGLE if level else angle
    orders = np.rint(2 * np.arcsin(np.sqrt(np.clip(values, 0, 4)) / 2) / turn).astype(int)
    if level == 0:
        return np.where(orders > _LOW_ORDERS, 2 * orders, 0)
    return np.where(codes == 0, 2 * orders, codes)
