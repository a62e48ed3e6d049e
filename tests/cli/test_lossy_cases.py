"""A case with only `f_max` gives the speeds and attenuations of its lossy guide."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest

import skfem_safe as safe
from skfem_safe.cli import main

RUBBER_LINED = """[plate]
layers = [{ material = "steel", thickness = "5 mm" }, { material = "rubber", thickness = "3 mm" }]
[sweep]
f_max = "30 kHz"
"""
SHEET = """[materials.gum]
cl = "1550 m/s"
ct = "100 m/s"
rho = "950 kg/m^3"
nepers_per_wavelength = [0.03, 1]
[plate]
material = "gum"
thickness = "1 mm"
[sweep]
f_max = "5 kHz"
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(text, *flags):
    Path("case.toml").write_text(text)
    return main(["run", "case.toml", "-o", "out", *flags])


def shear_wave(result, frequency):
    (mode,) = result["SH0"].at(frequency=frequency)
    return mode


def test_a_rubber_lining_changes_the_speeds():
    assert run(RUBBER_LINED + "[attenuation]") == 0
    mode = shear_wave(safe.load("out/result.h5"), 8e3)
    assert (mode.phase_velocity, mode.attenuation()) == pytest.approx((3063, 10.2), rel=5e-3)
    rows = pandas.read_csv("out/curves.csv").query("label == 'SH0'")
    speed = np.interp(8e3, rows.frequency_hz, rows.phase_velocity_m_per_s)
    assert speed == pytest.approx(3063, rel=0.01)


@pytest.mark.parametrize(("key", "flags"), [("lossless = true\n", []), ("", ["--lossless"])])
def test_the_lossless_guide_is_had_by_asking(key, flags):
    wet = RUBBER_LINED.replace("[sweep]", 'above = "water"\n[sweep]')
    assert run(wet + key + "[landmarks]", *flags) == 0
    curves = safe.load("out/result.h5")
    assert shear_wave(curves, 8e3).phase_velocity == pytest.approx(2450, rel=1e-3)
    assert "rubber without loss" in Path("out/record.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ('k_max = "200 rad/m"\nmodes = 6', "k_max, modes"),
        ("[landmarks]", "[landmarks]"),
        ('[tracking]\nstep = "20 rad/m"', "tracking step"),
    ],
)
def test_what_needs_real_wavenumbers_is_refused_with_the_cure(capsys, more, named):
    assert run(RUBBER_LINED + more) == 2
    message = " ".join(capsys.readouterr().err.split())
    assert named in message and "lossless = true" in message
    assert not Path("out").exists()


def test_real_wavenumbers_serve_where_the_losses_change_nothing():
    assert run(RUBBER_LINED.replace("30 kHz", "1 kHz") + "[landmarks]") == 0
    assert isinstance(safe.load("out/result.h5"), safe.Dispersion)


def test_typed_speeds_and_attenuations_are_reproduced():
    assert run(SHEET) == 0
    mode = shear_wave(safe.load("out/result.h5"), 2e3)
    assert mode.phase_velocity == pytest.approx(100)
    assert mode.k.imag * mode.wavelength == pytest.approx(1)


@pytest.mark.parametrize("kind", ["plate", "filled pipe", "section"])
def test_a_study_keeps_the_quick_route_only_for_light_damping(kind):
    def build(eta):
        steel = safe.Material.named("steel")
        if kind == "filled pipe":
            fluid = safe.Fluid.named("water").damped(loss_factor=eta)
            return safe.Cylinder(safe.Layer(steel, 1e-3), 0.01, 0, inside=fluid)
        lossy = steel.damped(loss_factor=eta)
        if kind == "section":
            return safe.Section(safe.shapes.rectangle(0.02, 0.01), lambda y, z: lossy)
        return safe.Plate(safe.Layer(lossy, 1e-3))

    with ThreadPoolExecutor(1) as pool:
        study = safe.study(build, {"eta": [0.01, 0.3]}, folder="out", executor=pool, f_max=1e4)
    assert [type(case.curves) for case in study] == [safe.Dispersion, safe.Spectrum]
