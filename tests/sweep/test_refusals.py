"""Bad input is named, and a unit slip is refused before the work starts."""

import numpy as np
import pytest
from guides import ALUMINIUM, STEEL, aluminium_plate, l_bar_mesh

import skfem_safe as safe
from skfem_safe import shapes


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give f_max, or give both k_max and modes"),
        ({"k_max": 100}, "k_max and modes"),
        ({"f_max": 0}, "f_max must be greater than zero"),
        ({"f_max": np.nan}, "f_max must be finite"),
        ({"f_max": "50 kHz"}, "plain number"),
        ({"k_max": 100, "modes": 2.5}, "whole number"),
        ({"k_max": 100, "modes": 4, "k_min": 100}, "below k_max"),
        ({"k_max": 100, "modes": 10**6}, "limits.modes"),
        ({"f_max": 1e6, "accuracy": 5}, "accuracy"),
        ({"f_max": 1e6, "solver": "fast"}, '"auto" or "direct"'),
        ({"f_max": 1e6, "symmetry": "wavy"}, "symmetry must be"),
        ({"f_max": 1e6, "tracking": 0.05}, "Tracking"),
        ({"f_max": 1e6, "tracking": safe.Tracking(step=1e-6)}, "give a longer one"),
        ({"f_max": 1e3, "k_min": 5000}, "No mode lies below"),
        ({"f_max": 1e12}, "about .* modes below"),
    ],
)
def test_bad_sweeps(options, words):
    with pytest.raises(safe.InputError, match=words):
        safe.dispersion(aluminium_plate(), **options)


HALVES = l_bar_mesh(1).with_subdomains(
    {"leg": lambda x: x[1] > 0.01, "foot": lambda x: x[1] < 0.01}
)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: safe.Plate([]), "Layer"),
        (lambda: safe.Plate(STEEL), "Layer"),
        (lambda: safe.Plate(safe.Layer(STEEL, 0)), "thickness"),
        (lambda: safe.Cylinder(safe.Layer(STEEL, 1e-3), -1), "inner_radius"),
        (lambda: safe.Cylinder(safe.Layer(STEEL, 1e-3), orders=[]), "orders is empty"),
        (lambda: safe.Section(HALVES, {"leg": STEEL}), "no material for region 'foot'"),
        (lambda: safe.Section(HALVES, {"leg": STEEL, "fot": STEEL}), "'fot'.*foot"),
        (lambda: safe.Section(HALVES, "stel"), "steel"),
        (lambda: safe.Section(HALVES, STEEL, supports={"base": "fixed"}), "'base'"),
        (lambda: safe.Section(HALVES, STEEL, mesh_size=1e-3), "finished mesh"),
        (lambda: safe.Section(shapes.script("rail"), STEEL), "unit"),
        (lambda: safe.dispersion(STEEL, f_max=1e3), "Plate, Cylinder, Section or Operators"),
    ],
)
def test_bad_waveguides(build, words):
    with pytest.raises(safe.InputError, match=words):
        build()


@pytest.mark.parametrize(
    "build",
    [
        lambda: safe.Section(shapes.script("rail"), STEEL, unit="m"),
        lambda: safe.Section(shapes.script("rail"), STEEL, unit="in"),
        lambda: safe.Section(shapes.script("rail"), STEEL, unit="cm"),
        lambda: safe.Section(shapes.rail(), STEEL, mesh_size=1e-6),
        lambda: safe.Cylinder(safe.Layer(STEEL, 10.0), inner_radius=290.0),
        lambda: safe.Plate(safe.Layer(ALUMINIUM, 1000.0)),
    ],
)
def test_unit_slips_are_refused_with_their_size(build):
    with pytest.raises(safe.InputError, match=r"\d.* past the limit.*Check the units"):
        safe.dispersion(build(), f_max=50e3)


def test_a_long_job_says_so_before_it_starts():
    with pytest.warns(UserWarning, match="about 4.. modes below 50,000 Hz.*Check the units"):
        safe.Plate(safe.Layer(ALUMINIUM, 5.0)).operators(f_max=50e3)


def test_a_mesh_size_in_the_files_unit_is_warned_of():
    with pytest.warns(safe.AccuracyWarning, match="mesh_size is 2 m.*in metres"):
        safe.Section(shapes.script("l_bar"), STEEL, unit="mm", mesh_size=2)


def test_limits_can_be_lowered_and_raised(monkeypatch):
    section = safe.Section(l_bar_mesh(2), STEEL, order=3)
    monkeypatch.setattr(safe.limits, "unknowns", 100)
    with pytest.raises(safe.InputError, match="limits.unknowns"):
        safe.dispersion(section, f_max=5e3, accuracy=0.02)
    monkeypatch.setattr(safe.limits, "unknowns", 1000)
    assert len(safe.dispersion(section, f_max=5e3, accuracy=0.02)) == 4


MANY_LAYERS = safe.layup("M21/T800", "[0/90]5000", 1e-6)


@pytest.mark.parametrize("solve", [safe.dispersion, safe.spectrum])
@pytest.mark.parametrize(
    ("guide", "words"),
    [
        (safe.Plate(MANY_LAYERS), "10,000 layers .*limits.elements"),
        (safe.Cylinder(MANY_LAYERS, 0.1), "10,000 layers .*limits.elements"),
        (safe.Plate(safe.Layer(STEEL, 1e-3), elements_per_layer=20_000), "20,000 elements"),
        (safe.Cylinder(MANY_LAYERS[:2000], 1.0), "bytes.*limits.memory_bytes"),
    ],
)
def test_an_oversized_stack_is_refused_before_it_is_meshed(monkeypatch, solve, guide, words):
    monkeypatch.delattr("skfem_safe.waveguides.layered.MeshLine")
    with pytest.raises(safe.InputError, match=words):
        solve(guide, f_max=5e4)
