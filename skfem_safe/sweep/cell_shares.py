"""Share a mode's error out among the cells of a section."""

import math

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

from skfem_safe.fem import Discretization

# One more order removes nearly all of a smooth mode's error. At a re-entrant right angle the error
# falls only as this power of the order.
_UNSEEN, _CORNER_RATE = 1.3, 2.0
_RE_ENTRANT = math.radians(220)


class CellShares:
    """Each cell's whole error, over what the elements of `rich` gain on those of `model` in all."""

    def __init__(self, model: Discretization, rich: Discretization) -> None:
        space = rich.space
        self._free, self._size = ~rich.fixed, space.size
        self._lift = space.interpolation_from(model.space)
        self._drop = model.space.interpolation_from(space)
        nodes = space.cells.ravel()
        starts = np.arange(len(space.cells) + 1) * space.cells.shape[1]
        self._gather = sparse.csr_array((1 / np.bincount(nodes)[nodes], nodes, starts))
        self._unseen = _unseen_in_cells(rich)[:, None]

    def __call__(self, residuals: NDArray, corrections: NDArray) -> NDArray:
        """As (cells, modes), from columns of the free unknowns of `rich`."""
        whole = np.zeros((len(self._free), residuals.shape[1]), corrections.dtype)
        whole[self._free] = corrections
        # Only what the old elements cannot hold is local. The rest is as wide as the section.
        nodal = whole.reshape(self._size, -1)
        nodal -= self._lift @ (self._drop @ nodal)
        whole[self._free] *= residuals.conj()
        work = np.abs(self._gather @ whole.real.reshape(self._size, -1, whole.shape[1]).sum(axis=1))
        return self._unseen * work / np.maximum(work.sum(axis=0), 1e-300)


def _unseen_in_cells(rich: Discretization) -> NDArray:
    left = (1 - 1 / rich.space.order) ** _CORNER_RATE
    return np.where(_singular(rich)[rich.space.mesh.t].any(axis=0), 1.1 / (1 - left), _UNSEEN)


def _singular(model: Discretization) -> NDArray:
    """The vertices of notches, the tips of cuts, and the ends of clamped edges and electrodes."""
    space = model.space
    mesh, vertices = space.mesh, space.shapes.vertices
    jacobians = space.map_points(*space.in_every_cell(vertices))[1] @ [1, 1j]
    back, ahead = (
        (jacobians.reshape(-1, *vertices.T.shape) * (np.roll(vertices, n, 1) - vertices).T).sum(-1)
        for n in (1, -1)
    )
    angles = np.abs(np.angle(back / ahead))
    around = np.bincount(mesh.t.T.ravel(), angles.ravel())

    def meeting(facets: NDArray) -> NDArray:
        return np.bincount(mesh.facets[:, facets].ravel(), minlength=len(around))

    singular = (meeting(mesh.boundary_facets()) > 0) & (around > _RE_ENTRANT)
    if model.circle is not None:  # a corner of the guide is a notch in its surroundings
        outside = slice(model.circle.cells[0], None)
        rest = np.bincount(mesh.t.T[outside].ravel(), angles[outside].ravel(), len(around))
        singular |= (rest > _RE_ENTRANT) & (rest < around - 0.1)
    if space.cuts is not None:
        singular |= (meeting(space.cuts) == 1) & (around > _RE_ENTRANT)
    clamped = [s.facets for s in model.supports if np.isinf(s.stiffness).any()]
    for held in filter(None, (clamped, [facets for _, facets in model.held])):
        singular |= (meeting(np.unique(np.concatenate(held))) == 1) & (around > _RE_ENTRANT / 2)
    return singular
