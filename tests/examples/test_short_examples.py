"""The inspection examples and the one of own forms run, and print what theory says."""

import math
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run_example(name):
        monkeypatch.setattr("sys.argv", [name, str(tmp_path)])
        runpy.run_path(EXAMPLES / "inspection" / f"{name}.py", run_name="__main__")
        assert (tmp_path / f"{name}.png").stat().st_size > 20_000
        return capsys.readouterr().out

    yield run_example
    plt.close("all")


def number(printed, before):
    return float(re.search(re.escape(before) + r" *([\d.]+)", printed)[1])


def test_landmarks(run):
    printed = run("landmarks")
    assert number(printed, "A1 starts at") == 1.52  # ct / 2h
    assert number(printed, "S1 stands still at") == pytest.approx(2_839_395.45, abs=1)


def test_mode_choice(run):
    printed = run("mode_choice")
    assert re.findall(r"(?m)^\w+", printed) == ["A0", "S0", "A1"]
    sine = 2700 / (500e3 * number(printed, "S0: wavelength") * 1e-3)  # Snell's law, from PMMA
    angle = float(re.search(r"S0: .* wedge at ([\d.]+)", printed)[1])
    assert math.sin(math.radians(angle)) == pytest.approx(sine, rel=0.01)


def test_beam_skew(run):
    printed = run("beam_skew")
    assert number(printed, "A0 skews by up to") == 20
    assert number(printed, "\nS0 skews by up to") == 67


def test_attenuation(run):
    assert number(run("attenuation"), "T(0,1) loses") == 0.26


def test_excitability(run):
    assert run("excitability").startswith("S2: 28.0 pm/N")


def test_received_signal(run):
    printed = run("received_signal")
    assert number(printed, "From a patch, T(0,1) makes") < 50
    assert number(printed, "From a ring, T(0,1) makes") == 100


def test_own_forms():
    mode = runpy.run_path(EXAMPLES / "own_forms.py")["mode"]
    string = math.sqrt(200e6 / 7866)  # tension over the mean density
    assert string < mode.phase_velocity < 1.05 * string
