"""Points, normals and integrals along the facets of a space."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine

from skfem_safe.fem.space import Space


@dataclass(frozen=True)
class FacetPoints:
    """Gauss points, facet by facet."""

    cells: NDArray
    reference: NDArray
    positions: NDArray
    normals: NDArray  # out of the cell
    weights: NDArray


def facet_points(
    space: Space, facets: NDArray, cells: NDArray | None = None, degree: int | None = None
) -> FacetPoints:
    """Quadrature along `facets`, each seen from its entry in `cells` (default: its first)."""
    mesh, shapes = space.mesh, space.shapes
    cells = mesh.f2t[0, facets] if cells is None else cells
    local = (mesh.t2f[:, cells] == facets).argmax(axis=0)
    if space.dim == 1:
        reference = shapes.vertices[:, local]
        positions, jacobian = space.map_points(cells, reference)
        normals = np.sign(jacobian[:, 0] * (reference.T - 0.5))
        return FacetPoints(cells, reference, positions, normals, np.ones(len(cells)))

    (along,), weights = get_quadrature(RefLine, degree or 2 * space.order + 2)
    start, end = (
        np.repeat(shapes.vertices[:, vertex], len(along), axis=1)
        for vertex in np.array(shapes.edges)[local].T
    )
    cells = np.repeat(cells, len(along))
    reference = start + (end - start) * np.tile(along, len(facets))
    positions, jacobian = space.map_points(cells, reference)
    tangents = np.einsum("an,nad->nd", end - start, jacobian)
    middle = shapes.vertices.mean(axis=1, keepdims=True)
    outwards = np.einsum("an,nad->nd", reference - middle, jacobian)
    lengths = np.hypot(*tangents.T)
    normals = tangents[:, ::-1] * [1, -1] / lengths[:, None]
    normals *= np.sign((normals * outwards).sum(axis=1))[:, None]
    weights = lengths * np.tile(weights, len(facets))
    return FacetPoints(cells, reference, positions, normals, weights)


def both_sides(space: Space, facets: NDArray) -> tuple[FacetPoints, FacetPoints]:
    """The same points along inner `facets`, seen from each of their two cells."""
    first, second = (facet_points(space, facets, cells) for cells in space.mesh.f2t[:, facets])
    index = np.arange(len(first.cells)).reshape(len(facets), -1)
    misses = [
        np.abs(second.positions[index[:, end]] - first.positions[index[:, 0]]).sum(axis=1)
        for end in (0, -1)
    ]
    order = np.where((misses[1] < misses[0])[:, None], index[:, ::-1], index).ravel()
    reference = second.reference[:, order]
    return first, replace(first, cells=second.cells, reference=reference, normals=-first.normals)


def facet_values(space: Space, points: FacetPoints) -> sparse.csr_array:
    """The matrix that takes nodal values to those at `points`."""
    values = space.sampler(points.cells, points.reference)
    values.data[np.abs(values.data) < 1e-11] = 0  # functions that vanish on the facet
    values.eliminate_zeros()
    return values


def facet_nodes(space: Space, facets: NDArray) -> NDArray:
    """Which nodes lie on `facets`, on either side."""
    found = np.zeros(space.size, dtype=bool)
    for cells in space.mesh.f2t[:, facets]:
        if (there := cells >= 0).any():
            points = facet_points(space, facets[there], cells[there])
            found[facet_values(space, points).indices] = True
    return found
