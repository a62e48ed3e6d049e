"""Split a waveguide's eigenproblem into independent blocks."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

from skfem_safe.fem import Discretization, Polynomial
from skfem_safe.symmetry.action import Action
from skfem_safe.symmetry.catalogue import Catalogue
from skfem_safe.symmetry.classify import Classifier
from skfem_safe.symmetry.detect import find_symmetry
from skfem_safe.symmetry.group import Symmetry
from skfem_safe.symmetry.orbits import Orbits
from skfem_safe.symmetry.real import hermitian_form, on_every_node, real_phases


@dataclass(frozen=True, eq=False)
class Block:
    """A subspace that K(k) and M leave invariant: unknowns are D · basis · x.

    It holds the one class `code`, or several for `classifier` to tell apart. With two `copies`,
    each of its modes stands for a degenerate pair.
    """

    catalogue: Catalogue
    basis: sparse.csr_array
    phases: NDArray | None  # the diagonal of D on one node
    code: int | None = 0
    copies: int = 1
    partner: sparse.csr_array | None = None  # if None, a pair's twin is the wave mirrored in x
    order: int | None = None  # circumferential, on a cylinder
    classifier: Classifier | None = None
    x_mirror: tuple[float, ...] = (-1, 1, 1)  # what that mirror does to a node

    def embed(self, vectors: NDArray) -> NDArray:
        """Displacements from columns of this block's coordinates."""
        return self._phases[:, None] * (self.basis @ vectors)

    def restrict(self, forces: NDArray) -> NDArray:
        """The adjoint of `embed`."""
        return self.basis.conj().T @ (self._phases.conj()[:, None] * forces)

    def members(self, vectors: NDArray) -> NDArray:
        """`embed`, with the twins of a pair appended."""
        first = self.embed(vectors)
        if self.copies == 1:
            return first
        if self.partner is not None:
            return np.hstack([first, self._phases[:, None] * (self.partner @ vectors)])
        return np.hstack([first, first.conj() * on_every_node(self.x_mirror, len(first))[:, None]])

    def project(self, matrices: list[sparse.csr_array]) -> list[sparse.csr_array]:
        """This block's part of matrices in `hermitian_form`."""
        basis = self.basis
        if basis.nnz == basis.shape[0] == basis.shape[1] and (basis.diagonal() == 1).all():
            return matrices
        adjoint = sparse.csr_array(basis.conj().T)
        return [adjoint @ (matrix @ basis) for matrix in matrices]

    def kinds(self, numbers: NDArray) -> NDArray:
        """For each of its coordinates, the number that `numbers` gives its unknowns."""
        columns = sparse.csc_array(self.basis)
        return numbers[columns.indices[columns.indptr[:-1]]]

    def measures(self, rows: NDArray) -> list[NDArray]:
        """What tells its classes apart, on an M-orthonormal basis of these `rows`."""
        if self.classifier is None:
            return []
        return self.classifier.project(self.basis, rows)

    @property
    def scaled(self) -> NDArray | None:
        """Which of its coordinates D scales by i."""
        return None if self.phases is None else self.kinds(self._phases.imag != 0)

    @property
    def _phases(self) -> NDArray:
        return on_every_node(self.phases, self.basis.shape[0])


@dataclass(frozen=True, eq=False)
class Split:
    """Blocks, with the `polynomial` in `hermitian_form` that they are projections of."""

    blocks: list[Block]
    polynomial: Polynomial
    confirmed: bool = True  # False for a stated symmetry that was not found


def split_matrices(polynomial: Polynomial) -> Split:
    """One block with no known symmetry, for matrices that come without a mesh."""
    phases = real_phases(polynomial, 3)
    identity = sparse.eye_array(polynomial.matrices[0].shape[0], format="csr")
    return Split(
        [Block(Catalogue(Symmetry()), identity, phases)], hermitian_form(polynomial, phases)
    )


def split(model: Discretization, polynomial: Polynomial, stated: object, separate: bool) -> Split:
    """The blocks of a plate or section: one for each class if `separate` and the mesh allows."""
    action, matrices = Action(model), [matrix for _, matrix in polynomial.parts]
    judged = (action, matrices) if model.alone is None else (Action(model.alone), [])
    symmetry, confirmed = find_symmetry(*judged, stated, bool(polynomial.losses))
    return split_by(action, polynomial, symmetry, confirmed, separate)


def split_by(
    action: Action, polynomial: Polynomial, symmetry: Symmetry, confirmed: bool, separate: bool
) -> Split:
    """`split`, where the symmetry is known already."""
    model, matrices = action.model, [matrix for _, matrix in polynomial.parts]
    aligned = all(matrix[0, 1] == 0 for matrix in symmetry.generators())
    phases = real_phases(polynomial, model.layout.size, (0, 2, 1) if aligned else (0,))
    mirrored_in_x = phases is not None and phases[0] == 1j
    paired = symmetry.mirror is not None or bool(mirrored_in_x)
    catalogue = Catalogue(symmetry, paired, plate=model.kind == "plate")
    hermitian = hermitian_form(polynomial, phases)
    whole = Block(catalogue, selection(~model.fixed), phases, x_mirror=x_mirror(model))
    if symmetry.name == "none":
        return Split([whole], hermitian)
    separable = separate and confirmed and (symmetry.turns or mirrored_in_x or not paired)
    orbits = Orbits.find(action, symmetry, matrices) if separable else None
    if orbits is None or symmetry.turns == 0:
        classifier = Classifier.build(action, catalogue, hermitian.matrices[3], orbits is not None)
        whole = replace(whole, code=None, classifier=classifier)
    if orbits is None:
        return Split([whole], hermitian, confirmed)
    blocks = []
    for code, (kind, representation) in enumerate(
        Catalogue(orbits.symmetry, paired).representations
    ):
        basis, *others = orbits.bases(representation)
        partner, known = others[0] if others else None, None if whole.classifier else code
        if basis.shape[1]:
            blocks.append(
                replace(whole, basis=basis, code=known, copies=kind.dimension, partner=partner)
            )
    return Split(blocks, hermitian)


def x_mirror(model: Discretization) -> tuple[float, ...]:
    return tuple(model.on_node(np.diag([-1.0, 1, 1])).diagonal().tolist())


def selection(keep: NDArray) -> sparse.csr_array:
    """The columns of the identity where `keep` is true."""
    return sparse.eye_array(len(keep), format="csr")[:, np.flatnonzero(keep)]
