"""Meshed lossy, filled and embedded sections, against `Cylinder` and a direct solve."""

import numpy as np
import pytest
import scipy.linalg
import skfem
from guides import l_bar_mesh
from lossy import BAR_STEEL, BITUMEN, DECIBELS, GROUT, STEEL, WATER, bar, solid

import skfem_safe as safe
from skfem_safe import shapes

campaign = pytest.mark.campaign
RINGS = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, %g}; Disk(2) = {0, 0, 0, %g}; Disk(3) = {0, 0, 0, %g};
BooleanDifference(4) = {Surface{3}; Delete;}{Surface{2};};
BooleanDifference(5) = {Surface{2}; Delete;}{Surface{1}; %s};
Coherence;
Physical Surface("outer") = {4}; Physical Surface("wall") = {5}; %s
"""


def rings(folder, radii, materials):
    core = "core" in materials
    ends = ("", 'Physical Surface("core") = {1};') if core else ("Delete;", "")
    (folder / "rings.geo").write_text(RINGS % (*radii, *ends))
    return safe.Section(folder / "rings.geo", materials, unit="mm")


def assert_alike(ours, exact, within, names=True):
    assert len(ours) == len(exact), (ours, exact)
    assert [mode.k for mode in ours] == pytest.approx([mode.k for mode in exact], rel=within)
    assert [mode.multiplicity for mode in ours] == [mode.multiplicity for mode in exact]
    assert not names or [mode.label for mode in ours] == [mode.label for mode in exact]


@pytest.mark.parametrize(
    ("filled", "top", "accuracy"),
    [
        (False, 25e3, 1e-3),
        *(
            pytest.param(*case, marks=campaign)
            for case in [(False, 80e3, 1e-4), (True, 60e3, 1e-3)]
        ),
    ],
)
def test_a_meshed_coated_pipe_is_the_cylinder(tmp_path, filled, top, accuracy):
    materials = {"wall": STEEL, "outer": BITUMEN} | ({"core": WATER} if filled else {})
    section = rings(tmp_path, (13, 16, 19), materials)
    layers = [safe.Layer(STEEL, 3e-3), safe.Layer(BITUMEN, 3e-3)]
    cylinder = safe.Cylinder(layers, 13e-3, inside=WATER if filled else None)
    waves, exact = (
        safe.spectrum(section, f_max=top, accuracy=accuracy),
        safe.spectrum(cylinder, f_max=top),
    )
    for frequency in top * np.array([0.1, 0.55, 1]):
        assert_alike(waves.at(frequency=frequency), exact.at(frequency=frequency), accuracy)


def test_the_reduced_basis_holds_every_root_of_the_whole_problem():
    mesh = l_bar_mesh(2).with_subdomains(
        {"foot": lambda x: x[1] < 0.01, "web": lambda x: x[1] > 0.01}
    )
    basis = skfem.Basis(mesh, skfem.ElementQuad2())
    whole = safe.assemble(basis, STEEL)
    doubled = safe.assemble(basis, {"foot": safe.Material(2 * STEEL.stiffness, 7870), "web": STEEL})
    section = safe.Section(basis, {"foot": STEEL.damped(loss_factor=0.2), "web": STEEL})
    waves = safe.spectrum(section, f_max=70e3, max_attenuation=60 * DECIBELS, accuracy=0.1)
    assert waves.diagnostics.basis_size < waves.diagnostics.unknowns / 2
    k1, k2, k3 = (
        ((1 + 0.2j) * getattr(whole, n) - 0.2j * getattr(doubled, n)).toarray()
        for n in ("K1", "K2", "K3")
    )
    omega, unit = 2 * np.pi * 61e3, np.eye(len(k1))
    lower = -np.linalg.solve(k3, np.hstack([(k1 - omega**2 * whole.M.toarray()) / 100, 1j * k2]))
    k = scipy.linalg.eigvals(np.vstack([np.hstack([0 * unit, 100 * unit]), lower]))
    exact = np.sort(k[(k.imag > 0) & (k.imag < 60)])
    assert np.sort([mode.k for mode in waves.at(frequency=61e3)]) == pytest.approx(exact, rel=1e-5)


SOIL = solid(1800, 1500, 652)


def test_one_frequency_of_a_meshed_bar_in_grout():
    section = safe.Section(shapes.round_bar(0.02), BAR_STEEL, outside=GROUT)
    modes = safe.modes_at(section, 60e3)
    assert_alike(modes, safe.modes_at(bar(orders=None), 60e3), 2e-3)
    for mode in modes:
        assert mode.leakage() == pytest.approx(mode.attenuation(), rel=0.02)


@campaign
@pytest.mark.parametrize("matter", [GROUT, WATER, SOIL], ids=["grout", "water", "soil"])
def test_a_meshed_embedded_bar_is_the_cylinder(matter):
    waves = safe.spectrum(
        safe.Section(shapes.round_bar(0.02), BAR_STEEL, outside=matter), f_max=2e5
    )
    exact = safe.spectrum(bar(matter, None), f_max=2e5)
    for frequency in (5e3, 20e3, 50e3, 100e3, 150e3, 190e3):
        ours, theirs = (result.at(frequency=frequency) for result in (waves, exact))
        assert_alike(ours, theirs, 2e-3)


def test_what_cannot_be_embedded_is_refused():
    basis = skfem.Basis(l_bar_mesh(1), skfem.ElementQuad2())
    with pytest.raises(safe.InputError, match="takes no outside"):
        safe.Section(basis, STEEL, outside=WATER)


@pytest.mark.parametrize("frequency", [30e3, pytest.param(1e3, marks=campaign)])
def test_a_thin_fluid_keeps_every_mode_of_a_section_fast_or_slow(frequency):
    mesh = skfem.MeshTri.init_tensor([0, 4e-3, 10e-3], [0, 2e-3, 6e-3])
    bare, wet = (safe.Section(mesh, STEEL, outside=m) for m in (None, safe.Fluid(c=1480, rho=0.5)))
    expected, ours = (
        [mode.k for mode in safe.modes_at(guide, frequency, accuracy=1e-2) if mode.k.imag < 1]
        for guide in (bare, wet)
    )
    assert len(expected) == 4 and ours == pytest.approx(expected, rel=1e-2)


@campaign
def test_the_trapped_waves_of_a_borehole():
    section = safe.Section(shapes.round_bar(0.02), WATER, outside=GROUT)
    waves = safe.spectrum(section, f_min=20e3, f_max=60e3, max_attenuation=10, accuracy=1e-2)
    hole = safe.Cylinder(safe.Layer(WATER, 0.01), outside=GROUT)
    for frequency in (30e3, 52e3):
        exact = safe.modes_at(hole, frequency, max_attenuation=10)
        assert_alike(waves.at(frequency=frequency), exact, 2e-3)
