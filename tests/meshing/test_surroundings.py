"""The mesh round a buried or immersed section."""

from functools import cache

import numpy as np
import pytest
import skfem
from meshing.measures import (
    angles,
    area,
    assert_clean,
    edge_lengths,
    is_symmetric,
    length,
    mirror,
    turn,
)

import skfem_safe as safe
from skfem_safe.errors import LimitError, MeshError
from skfem_safe.meshing import Sizing, load, shapes
from skfem_safe.meshing.surroundings import FAR, OUTSIDE, enclosing_circle, surround
from skfem_safe.symmetry.blocks import split

RADIUS = 1.2


def grid(width, height, across, up):
    return skfem.MeshQuad1.init_tensor(np.linspace(0, width, across), np.linspace(0, height, up))


def discs(*places):
    """Discs of radius 1, each with nodes of its own, at (centre, angle turned)."""
    disc = skfem.MeshTri2.init_circle(2)
    cells = np.hstack([disc.t + i * disc.nvertices for i in range(len(places))])
    nodes = [c + np.exp(1j * a) * (disc.doflocs[0] + 1j * disc.doflocs[1]) for c, a in places]
    nodes = np.hstack(
        [
            part
            for parts in zip(*(np.split(n, [disc.nvertices]) for n in nodes), strict=True)
            for part in parts
        ]
    )
    return skfem.MeshTri2(np.array([nodes.real, nodes.imag]), cells)


def bent_quads():
    flat = skfem.MeshQuad2.from_mesh(grid(1, 2.5, 3, 8))
    radius, angle = flat.doflocs
    return skfem.MeshQuad2((1 + radius) * np.array([np.cos(angle), np.sin(angle)]), flat.t)


# Each with its turns, the angle of a mirror line, and the area of its closed holes.
SECTIONS = {
    "round": (lambda: load(shapes.round_bar(0.02)).mesh(), 4, 0, 0),
    "box": (lambda: load(shapes.box(0.04, 0.04, 0.005)).mesh(), 4, 0, 0.03**2),
    "rail": (lambda: load(shapes.rail()).mesh(), 1, np.pi / 2, 0),
    "z": (lambda: load(shapes.z_section(0.05, 0.09, 0.01, 0.01)).mesh(), 2, None, 0),
    "odd quads": (lambda: grid(3, 3, 4, 4), 4, 0, 0),
    "strip": (lambda: grid(100, 1, 22, 2), 2, 0, 0),
    "bent quads": (bent_quads, 1, 1.25, 0),
    "apart": (
        lambda: discs(*((2 * np.exp(1j * a), a + 0.1) for a in np.arange(3) * 2 * np.pi / 3)),
        3,
        None,
        0,
    ),
    "touching": (lambda: discs((-1, 0), (1, 0)), 2, 0, 0),
    "pinched": (lambda: discs((-1.0005, 0.13), (1.0005, -0.13)), 1, np.pi / 2, 0),
    "pinched askew": (lambda: discs((-1.0005, 0.13), (1.0005, 0.2)), 1, None, 0),
}


@cache
def section_mesh(name):
    return SECTIONS[name][0]()


def around(mesh, fraction=0.35):
    radius = enclosing_circle(mesh)[1]
    return surround(mesh, fraction * radius, radius * RADIUS), radius


def cell_areas(mesh):
    return skfem.Basis(mesh, mesh.elem(), intorder=4).dx.sum(axis=1)


@pytest.mark.parametrize("name", SECTIONS)
def test_the_mesh_is_whole_and_as_symmetric_as_the_section(name):
    section, (turns, line, holes) = section_mesh(name), SECTIONS[name][1:]
    for fraction in (3, 0.2):
        result, radius = around(section, fraction)
        mesh, (own, between) = result.mesh, result.cells
        assert isinstance(mesh, skfem.MeshTri2)
        assert_clean(mesh)
        assert np.array_equal(mesh.subdomains[OUTSIDE], own + np.arange(between))
        areas, far = cell_areas(mesh), mesh.boundaries[FAR]
        assert np.bincount(result.parents, areas[:own]) == pytest.approx(
            cell_areas(section), 2e-3 if name == "bent quads" else 1e-9
        )
        assert areas[:own].sum() == pytest.approx(area(section), 1e-10)
        # A circle of parabolas is a polygon with caps of two thirds of base times height.
        half = np.pi / len(far)
        disc = len(far) * np.sin(half) * (np.cos(half) + 4 / 3 * (1 - np.cos(half))) * radius**2
        assert areas.sum() + holes == pytest.approx(disc * RADIUS**2, 1e-10)
        free = np.setdiff1d(mesh.boundary_facets(), far)
        assert length(mesh, free) == pytest.approx(4 * np.sqrt(holes))
        assert is_symmetric(mesh, turn(2 * np.pi / turns), result.centre)
        assert line is None or is_symmetric(mesh, mirror(line), result.centre)


def test_cells_are_few_and_well_shaped_round_fine_corners():
    section = load(shapes.i_beam(0.1, 0.2, 0.006, 0.009)).mesh(Sizing(0.012, corner_size=1e-4))
    result, radius = around(section, 0.12)
    mesh, size = result.mesh, 0.12 * radius
    outside = mesh.subdomains[OUTSIDE]
    assert 0 <= len(mesh.boundaries[FAR]) - 2 * np.pi * RADIUS / 0.12 < 4
    assert edge_lengths(mesh)[mesh.t2f[:, outside]].max() < 1.35 * size
    assert angles(mesh)[:, outside].min() > 12
    assert len(outside) < 1.6 * area(mesh, outside) / (np.sqrt(3) / 4 * size**2)
    assert len(around(section, 5)[0].mesh.boundaries[FAR]) == 16


@pytest.mark.parametrize("name", ["odd quads", "pinched"])
def test_names_are_kept(name):
    section = section_mesh(name)
    section = section.with_subdomains(
        {"low": lambda x: x[1] < 0.9, "top": lambda x: x[1] >= 0.9}
        if name == "odd quads"
        else {"low": lambda x: x[0] < 0, "top": lambda x: x[0] > 0}
    )
    section = section.with_boundaries({"skin": section.boundary_facets()})
    result = around(section)[0]
    mesh = result.mesh
    assert result.cells[0] > section.nelements
    for region, cells in section.subdomains.items():
        assert np.array_equal(
            mesh.subdomains[region], np.flatnonzero(np.isin(result.parents, cells))
        )
    wetted = np.flatnonzero((mesh.f2t < result.cells[0]).sum(axis=0) == 1)
    assert np.array_equal(mesh.boundaries["skin"], np.setdiff1d(wetted, mesh.boundaries[FAR]))


@pytest.mark.parametrize("name", ["round", "rail", "odd quads", "z"])
def test_the_solver_splits_it_as_it_does_the_section(name):
    def blocks(mesh):
        names = mesh.subdomains or ["all"]
        materials = {name: "steel" if name == "all" else "aluminium" for name in names}
        section = safe.Section(mesh, materials, unit="m")
        model = section._on(mesh, 2)
        return len(split(model, model.polynomial(), "auto", True).blocks)

    section = section_mesh(name)
    assert blocks(around(section, 1)[0].mesh) == blocks(section) > 1


def test_the_enclosing_circle_is_about_the_centroid():
    mesh = skfem.MeshTri1(
        np.array([[0.0, 3, 0, 0], [0, 0, 6, 1]]), np.array([[0, 1, 3], [1, 2, 3]]).T
    )
    centre, radius = enclosing_circle(mesh)
    assert (*centre, radius) == pytest.approx((1, 2, np.hypot(1, 4)))
    reach = 2 / 3 * (2**3 - 1) / (2**2 - 1) * np.sin(1.25) / 1.25
    assert enclosing_circle(bent_quads())[0] == pytest.approx(reach * turn(1.25)[:, 0], 1e-3)


def test_refusals():
    mesh = grid(1, 1, 3, 3)
    with pytest.raises(MeshError, match='medium".*Rename the region'):
        surround(mesh.with_subdomains({OUTSIDE: np.arange(4)}), 1, 1)
    with pytest.raises(MeshError, match='boundary".*Rename the boundary'):
        surround(mesh.with_boundaries({FAR: np.arange(1)}), 1, 1)
    with pytest.raises(LimitError):
        surround(mesh, 1e-6, 1)
