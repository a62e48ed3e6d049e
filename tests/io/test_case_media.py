"""Case files with fluids, surroundings, electrodes and complex wavenumbers."""

import math
from pathlib import Path

import pytest

import skfem_safe as safe
from skfem_safe.jobs.case import read_case_file

BARS = Path(__file__).with_name("stored") / "two_bars.geo"
PLATE = '[plate]\nmaterial = "steel"\nthickness = "1 mm"\n'
SWEEP = '[sweep]\nf_max = "1 MHz"\n'
BOUND = 'max_attenuation = "50 dB/m"\n'


@pytest.fixture
def built(tmp_path):
    def build(text):
        (tmp_path / "case.toml").write_text(text, "utf-8")
        case = read_case_file(tmp_path / "case.toml").first
        guide = case.guide(tmp_path)
        return guide, case.options(), case.is_spectrum(guide)

    return build


def test_a_plate_between_media(built):
    plate, options, is_spectrum = built(
        '[materials.oil]\nc = "1400 m/s"\nrho = "0.9 g/cm^3"\n'
        '[plate]\nbelow = "Oil"\nabove = " Vacuum"\nshorted = "top"\n'
        'layers = [{material = "water", thickness = "1 mm"}, '
        '{material = "PZT-5H", thickness = "1 mm"}]\n'
        f'{SWEEP}f_min = "10 kHz"\nmax_attenuation = "0.02 Np/cm"\n[tracking]\nstep = "5 kHz"\n'
    )
    assert is_spectrum
    assert (plate.below.c, plate.below.rho, plate.above) == (1400, 900, None)
    assert plate.shorted == ("top",)
    assert plate.layers[0].material == safe.Fluid.named("water")
    assert options["max_attenuation"] == pytest.approx(2 * 20 / math.log(10))
    assert (options["f_min"], options["tracking"].step) == (1e4, 5e3)


@pytest.mark.parametrize(
    ("outside", "unbounded"), [("vacuum", False), ("None", False), ("water", True)]
)
def test_only_an_unbounded_medium_asks_for_a_spectrum(built, outside, unbounded):
    pipe, _, is_spectrum = built(
        PLATE.replace("plate", "cylinder")
        + f'inner_radius = "9 mm"\ninside = "water"\noutside = "{outside}"\n{SWEEP}'
    )
    assert pipe.inside == safe.Fluid.named("water")
    assert is_spectrum == bool(pipe.surroundings) == unbounded


def test_a_section_in_a_medium(built):
    bar, _, is_spectrum = built(
        f"[section]\nsource = '{BARS}'\nunit = 'mm'\n"
        f'material = "PZT-4"\noutside = "water"\nshorted = ["base"]\n{SWEEP}'
    )
    assert is_spectrum
    assert (bar.outside, set(bar.shorted)) == (safe.Fluid.named("water"), {"base"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SWEEP + BOUND + "modes = 4", "sweep: modes cannot go with max_attenuation"),
        ('above = "water"\n' + SWEEP + 'k_max = "9 rad/m"', "k_max cannot go with an unbounded"),
        (SWEEP + 'f_min = "1 kHz"', "f_min goes with a spectrum.*max_attenuation"),
        ("[sweep]\n" + BOUND, "give f_max"),
        (SWEEP + "max_attenuation = 50", 'no unit.*"50 dB/m"'),
        (SWEEP + BOUND + '[tracking]\nstep = "5 rad/m"', "step, in a spectrum.*frequency"),
        (SWEEP + '[tracking]\nstep = "5 kHz"', "tracking.step.*wavenumber"),
        ('above = "watr"\n' + SWEEP, "plate: above: .*water"),
        ('above = "vacuum"\n[materials.vacuum]\nlibrary = "air"\n' + SWEEP, "Rename"),
    ],
)
def test_refusals(built, text, message):
    with pytest.raises(safe.InputError, match=message):
        built(PLATE + text)


def test_python_takes_vacuum_by_name_too():
    pipe = safe.Cylinder(safe.Layer("steel", 1e-3), 0.01, inside="vacuum", outside="Vacuum")
    assert pipe.inside is pipe.outside is None
