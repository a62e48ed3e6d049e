"""Meshed sections whose main modes lie far from those in vacuum, or beside a bulk wavenumber."""

import numpy as np
import pytest

import skfem_safe as safe
from skfem_safe import shapes

L = safe.Layer


def nearest(modes, k):
    return min(modes, key=lambda mode: abs(mode.k - k))


def test_added_mass_loses_no_wave_of_a_thin_tube():
    tube = safe.Section(shapes.tube(0.02, 0.001), "aluminium", outside="water")
    mode = nearest(safe.modes_at(tube, 10e3), 93.0799)
    assert (mode.label, mode.k) == ("Scholte-F(2)", pytest.approx(93.0799, rel=1e-3))


@pytest.mark.campaign
def test_a_strip_in_water_bends_and_twists_more_slowly_than_in_vacuum():
    outline = shapes.rectangle(0.02, 0.001)
    wet, dry = (
        sorted(mode.k.real for mode in safe.modes_at(section, 10e3) if mode.k.imag < 1e-6)[-2:]
        for section in (safe.Section(outline, "aluminium", outside=m) for m in ("water", None))
    )
    assert (np.array(wet) > 1.05 * np.array(dry)).all()


@pytest.mark.parametrize(
    ("shape", "roots"),
    [
        (shapes.round_bar(0.02), [24.268 + 9.305j]),
        pytest.param(
            shapes.tube(0.04, 0.005),
            [24.817 + 10.515j, 38.844 + 21.965j],
            marks=pytest.mark.campaign,
        ),
    ],
    ids=["bar", "tube"],
)
def test_soft_ground_loses_no_wave(shape, roots):
    modes = safe.modes_at(safe.Section(shape, "aluminium", outside="moraine"), 20e3)
    found = [nearest(modes, k) for k in roots]
    assert [mode.k for mode in found] == pytest.approx(roots, rel=1e-3)
    assert [mode.label for mode in found] == ["L(0,1)", "T(0,1)"][: len(roots)]


FILLED_PIPE = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 35};
Disk(2) = {0, 0, 0, 32.75};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2};};
Coherence;
Physical Surface("wall") = {3};
Physical Surface("bore") = {2};
"""


def test_the_tube_wave_of_a_buried_plastic_pipe(tmp_path):
    (path := tmp_path / "pipe.geo").write_text(FILLED_PIPE)
    pipe = safe.Section(path, {"wall": "epoxy", "bore": "water"}, unit="mm", outside="moraine")
    exact = 12.965 + 1.205j
    assert nearest(safe.modes_at(pipe, 1.5e3), exact).k == pytest.approx(exact, rel=1e-3)


def test_the_bending_wave_of_a_bolt_beside_a_bulk_wavenumber():
    bolt = safe.Section(shapes.round_bar(0.02), "steel", outside="grout")
    (mode,) = (mode for mode in safe.modes_at(bolt, 16e3) if mode.label == "F(1,1)")
    assert (mode.phase_velocity, mode.attenuation()) == pytest.approx((1730, 65), rel=0.01)


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("shape", "wall", "bore", "outside", "f_max"),
    [
        (shapes.tube(0.06, 0.003), L("steel", 0.003), 0.027, "water", 5e3),
        (shapes.round_bar(0.033), L("copper", 0.0165), 0, "concrete", 15.5e3),
    ],
    ids=["tube in water", "bar in concrete"],
)
def test_a_sweep_has_the_branches_of_the_cylinder(shape, wall, bore, outside, f_max):
    ours, exact = (
        safe.spectrum(guide, f_max=f_max)
        for guide in (
            safe.Section(shape, wall.material, outside=outside),
            safe.Cylinder(wall, bore, outside=outside),
        )
    )
    assert sorted(ours.labels) == sorted(exact.labels)
    for frequency in (0.3 * f_max, 0.8 * f_max):
        found, expected = ({m.label: m.k for m in w.at(frequency=frequency)} for w in (ours, exact))
        assert found == pytest.approx(expected, rel=1e-3)


def test_the_stated_error_covers_a_slow_wave():
    angle = safe.Section(shapes.angle(0.0101, 0.00934, 0.00161), "copper")
    waves = safe.spectrum(angle, f_max=120e3)
    (mode,) = waves["M5"].at(frequency=87.6e3)
    assert mode.k == pytest.approx(185.509, rel=waves.diagnostics.discretization_error)


@pytest.mark.campaign
def test_a_rod_of_gel_is_the_cylinder():
    gel = safe.Material.from_speeds(cl=1500, ct=10, rho=1000)
    waves = safe.spectrum(safe.Section(shapes.round_bar(0.02), gel), f_max=300, max_attenuation=100)
    (ours,) = waves["F(1,1)"].at(frequency=300)
    exact = nearest(safe.modes_at(safe.Cylinder(L(gel, 0.01), orders=1), 300), ours.k)
    assert exact.label == "F(1,1)"
    assert (ours.k, ours.energy_velocity) == pytest.approx(
        (exact.k, exact.energy_velocity), rel=2e-3
    )


@pytest.mark.parametrize(
    "guide",
    [
        lambda: safe.Section(shapes.rectangle(0.02, 0.01), "steel", outside="soil"),
        lambda: safe.Plate([L("steel", 1e-6), L("epoxy", 1e-6)] * 5000),
    ],
    ids=["slow ground", "many layers"],
)
def test_a_job_too_large_to_finish_is_refused(guide):
    with pytest.raises(safe.InputError, match="limits"):
        safe.spectrum(guide(), f_max=100e3)
