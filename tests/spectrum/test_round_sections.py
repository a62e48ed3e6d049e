"""Seeded round sections, meshed and in an unbounded medium, against `Cylinder`.

`python tests/spectrum/test_round_sections.py 0 10` prints a line for each of those seeds.
"""

import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import pytest
from campaigns import Tally, main, paired, shown, swept, verdict_of
from determinants import Matter, Stack
from random_guides import DECIBELS, FLUIDS, Case, log_uniform, material, rounded

import skfem_safe as safe

SEEDS = range(100)
QUICK = (1, 2)
WALLS = {
    "steel": Matter(7870, 5890, 3240),
    "aluminium": Matter(2700, 6320, 3130),
    "copper": Matter(8930, 4700, 2260),
    "epoxy": Matter(1170, 2610, 1100),
    "polyethylene": Matter(940, 2510, 1170, (0.02, 0.05)),
}
MEDIA = {
    "water": FLUIDS["water"],
    "oil": FLUIDS["oil"],
    "grout": Matter(1600, 2810, 1700),
    "concrete": Matter(2400, 3788, 2320),
    "moraine": Matter(2100, 1950, 600, (0.0147, 0.0366)),
    "dry soil": Matter(1500, 200, 100),
    "wet soil": Matter(1900, 1600, 250, (0.01, 0.05)),
}
FILLED = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, %.12g}; Disk(2) = {0, 0, 0, %.12g};
BooleanDifference(3) = {Surface{2}; Delete;}{Surface{1};};
Coherence;
Physical Surface("core") = {1}; Physical Surface("wall") = {3};
"""


def case(seed):
    rng = np.random.default_rng([seed, 3])
    wall, medium = WALLS[rng.choice(list(WALLS))], MEDIA[rng.choice(list(MEDIA))]
    kind, radius = rng.choice(["bar", "tube", "filled"]), log_uniform(rng, 3e-3, 0.1)
    thickness = radius if kind == "bar" else rounded(radius * log_uniform(rng, 0.05, 0.4))
    core = [FLUIDS["water"], FLUIDS["oil"], MEDIA["grout"]][rng.choice(3, p=[0.6, 0.2, 0.2])]
    core = core if kind == "filled" else None
    stack = Stack(((wall, thickness),), core, medium, radius - thickness)
    # Thin walls have many orders, so the guide's own wavenumbers are held down too.
    slowest = min(m.ct or m.cl for m in (wall, core) if m)
    top = min(8 * (medium.ct or medium.cl), (4 if kind == "bar" else 2.5) * slowest) / radius
    frequency = rounded(top * log_uniform(rng, 0.05, 1) / (2 * np.pi))
    size = np.sqrt(2 * radius * min(2 * radius, 2 * thickness))
    bound = rounded(DECIBELS * log_uniform(rng, 0.3, 1) / size)
    return Case(stack, None, frequency, bound)


def section_of(stack, folder):
    ((wall, thickness),), outside = stack.layers, material(stack.after)
    outer = stack.radius + thickness
    if stack.before:
        (folder / "filled.geo").write_text(FILLED % (1e3 * stack.radius, 1e3 * outer))
        regions = {"core": material(stack.before), "wall": material(wall)}
        return safe.Section(folder / "filled.geo", regions, unit="mm", outside=outside)
    if stack.radius:
        return safe.Section(safe.shapes.tube(2 * outer, thickness), material(wall), outside=outside)
    return safe.Section(safe.shapes.round_bar(2 * outer), material(wall), outside=outside)


def allowance(mode):
    """Near a cut-off, a small error in frequency is a large one in k."""
    steep = 0.2 * mode.omega / abs(mode.group_velocity) if mode.group_velocity else 0
    return 2e-3 * max(abs(mode.k), steep)


def differences(drawn, meshed, exact):
    bound = drawn.max_attenuation / DECIBELS

    def on_an_edge(mode):
        bulk = np.real(drawn.stack.after.bulk(mode.omega))
        at_bound = abs(mode.k.imag - bound) < max(0.02 * bound, allowance(mode))
        return at_bound or np.abs(abs(mode.k.real) / bulk - 1).min() < 3e-3

    for family in sorted({mode.family for mode in (*meshed, *exact)}):
        ours, theirs = ([m for m in both if m.family == family] for both in (meshed, exact))
        pairs = paired([m.k for m in ours], [m.k for m in theirs], list(map(allowance, theirs)))
        for n, mode in enumerate(ours):
            if n in pairs:
                twin = theirs[pairs[n]]
                if mode.label != twin.label:
                    yield f"{shown(mode)} is the cylinder's {twin.label}"
                if mode.multiplicity != twin.multiplicity:
                    yield f"{shown(mode)} has multiplicity {mode.multiplicity}"
            elif not on_an_edge(mode):
                yield f"the cylinder has no {shown(mode)}"
        for n, mode in enumerate(theirs):
            if n not in pairs.values() and not on_an_edge(mode):
                yield f"{shown(mode)} is missing"


def _faults(seed):
    drawn = case(seed)
    whole, bound = seed % 5 == 0, drawn.max_attenuation
    frequencies = [share * drawn.f_max for share in ((0.1, 0.55, 1) if whole else (1,))]

    def modes_of(guide):
        if not whole:
            return [safe.modes_at(guide, drawn.f_max, max_attenuation=bound)]
        waves = swept(guide, drawn.f_max, bound)
        return [waves.at(frequency=f) for f in frequencies]

    with tempfile.TemporaryDirectory() as folder:
        meshed = modes_of(section_of(drawn.stack, Path(folder)))
    for f, ours, exact in zip(frequencies, meshed, modes_of(drawn.guide), strict=True):
        yield from (f"at {f:.6g} Hz, {text}" for text in differences(drawn, ours, exact))


def faults(seed):
    """The plain messages of all that is wrong, and those of the solver's warnings."""
    return verdict_of(_faults(seed))


@pytest.fixture
def tally(tmp_path_factory):
    return Tally(faults, tmp_path_factory)


@pytest.mark.campaign_except(*map(str, QUICK))
@pytest.mark.parametrize("seed", SEEDS)
def test_a_round_section_is_the_cylinder(seed, tally):
    verdict = tally.verdict(seed)
    assert not verdict.unexcused, case(seed)
    # Else a solver that always warned would pass the quick sample.
    assert seed not in QUICK or not verdict.warnings


@pytest.mark.campaign
def test_at_most_one_section_in_a_hundred_warns(tally):
    warned = tally.warned(SEEDS)
    assert len(warned) <= len(SEEDS) / 100, warned


if __name__ == "__main__":
    main(case, faults)
