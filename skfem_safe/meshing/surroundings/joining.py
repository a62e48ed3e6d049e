"""Join a section and the space out to a circle into one mesh."""

import math
from dataclasses import dataclass

import numpy as np
import skfem

from skfem_safe.errors import MeshError
from skfem_safe.meshing.building import from_elements
from skfem_safe.meshing.cells import Elements
from skfem_safe.meshing.checks import Sides
from skfem_safe.meshing.generation.filling import check_element_count
from skfem_safe.meshing.geometry.group import Group, divisors
from skfem_safe.meshing.mending import name_the_rest
from skfem_safe.meshing.surroundings.gap import fill_gap
from skfem_safe.meshing.surroundings.motions import exact_group
from skfem_safe.meshing.surroundings.section import (
    as_elements,
    cut_into_triangles,
    enclosing_circle,
)
from skfem_safe.meshing.symmetric import outline_symmetry

OUTSIDE, FAR = "unbounded medium", "far boundary"
_FEWEST_EDGES = 16
_MOST_TURNS = 32  # of a round section: the solver uses no more, and each costs edges of the circle


@dataclass(frozen=True)
class Surrounded:
    """`cells` counts the cells of the section, and then those of OUTSIDE.

    `parents` has, for each of the section's, the cell of the given mesh that it came from.
    """

    mesh: skfem.MeshTri2
    parents: np.ndarray
    centre: tuple[float, float]
    cells: tuple[int, int]


def surround(mesh: skfem.Mesh, size: float, radius: float) -> Surrounded:
    """The section, and triangles of about `size` out to a `radius` that clears it.

    The result keeps the exact symmetry of `mesh`. Closed holes stay empty. Bodies that touch at a
    point which the surroundings reach share a node there, as no mesh would conform otherwise.
    A cell of the section is cut in two where its curved edge pinches a narrow gap.
    """
    (y, z), reach = enclosing_circle(mesh)
    centre = complex(y, z)
    _refuse_taken_names(mesh)
    section = as_elements(mesh)
    name_the_rest(section)
    sides = Sides(section)
    group = _group_to_keep(mesh, sides, centre)
    count = _edges_round(radius, reach, size, group)
    filled = (np.pi * radius**2 - sides.area()) / (0.433 * size**2)
    check_element_count(mesh.nelements + filled)
    parents = cut_into_triangles(section, group, centre)

    circle = radius * np.exp(1j * ((group.mirror or 0) + 2 * np.pi * np.arange(count) / count))
    gap = fill_gap(section, centre, circle, size, group)
    first, node, parents = len(section.points), gap.welded, parents[gap.parents]
    far, corners = first + np.arange(count), np.vstack([node[section.corners[:, :3]], gap.corners])
    cells = len(parents), len(gap.corners)
    regions = {name: np.pad(mask, (0, cells[1])) for name, mask in section.regions.items()}
    whole = Elements(
        np.concatenate([section.points, centre + gap.points[first:]]),
        corners[:, [0, 1, 2, 0]],
        np.pad(np.vstack([section.bulges[:, :3], gap.bulges]), ((0, 0), (0, 1))),
        np.zeros(len(corners), complex),
        regions | {OUTSIDE: np.repeat([False, True], cells)},
        {name: node[pairs] for name, pairs in section.boundaries.items()}
        | {FAR: np.column_stack([far, np.roll(far, -1)])},
    )
    return Surrounded(from_elements(whole).mesh, parents, (y, z), cells)


def _refuse_taken_names(mesh: skfem.Mesh) -> None:
    for kind, names in (("region", mesh.subdomains), ("boundary", mesh.boundaries)):
        for name in (OUTSIDE, FAR):
            if name in (names or ()):
                raise MeshError(
                    f'The section has a {kind} "{name}", but its surroundings need that name. '
                    f"Rename the {kind}."
                )


def _group_to_keep(mesh: skfem.Mesh, sides: Sides, centre: complex) -> Group:
    middles = (sides.points[sides.starts] + sides.points[sides.ends]) / 2 + sides.bulges
    group = exact_group(np.append(sides.points[np.unique(sides.starts)], middles) - centre)
    if group.turns <= _MOST_TURNS or outline_symmetry(mesh).turns:
        return group
    turns = next((n for n in divisors(group.turns) if 2 < n <= _MOST_TURNS), group.turns)
    return Group(0j, turns, group.mirror)


def _edges_round(radius: float, reach: float, size: float, group: Group) -> int:
    """So many that the chords clear the section, and that every mirror line meets a node."""
    clearing = np.pi / math.acos(1 - (1 - reach / radius) / 3)
    wanted, step = max(_FEWEST_EDGES, 2 * np.pi * radius / size, clearing), len(group.motions())
    return step * math.ceil(wanted / step - 1e-9)
