"""Seeded plates and cylinders, against exact determinants and against `dispersion`.

`python tests/spectrum/test_campaign.py 0 50` prints a line for each of those seeds.
"""

import re
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import pytest
from campaigns import NoModes, Tally, main, paired, shown, swept, verdict_of
from determinants import Determinant
from random_guides import DECIBELS, case

import skfem_safe as safe

SEEDS = range(500)
QUICK = (3, 6, 13, 20, 34, 36, 72, 80)
GUIDES_LABEL = re.compile(r"(S|A|B|SH|Love|Rayleigh)\d+|[LTF]\(\d+,\d+\)")


def solved(drawn):
    return swept(drawn.guide, drawn.f_max, drawn.max_attenuation)


def lossless_curves(drawn):
    try:
        return safe.dispersion(drawn.bare().guide, f_max=drawn.f_max, progress=False)
    except safe.InputError as error:
        return NoModes(error)


def family_of(drawn, mode):
    return mode.family if drawn.orders or mode.family == "SH" else "Lamb"


def determinant(drawn, family, frequency):
    return Determinant(drawn.stack, family, 2 * np.pi * frequency)


def travels(mode):
    return mode.k.imag < 0.25 * abs(mode.k.real)


def at_bulk_wave(exact, k, within):
    return any(abs(abs(k.real) / edge.real - 1) < within for edge in exact.edges)


def creeps(exact, k):
    """Such waves of the surroundings go round a cylinder, and need not be listed."""
    if exact.order < 2 or not exact.edges or abs(k.real) > exact.edges[-1].real:
        return False
    stack = exact.stack
    ct = min(m.ct for m in (stack.before, *(m for m, _ in stack.layers)) if m and m.ct)
    shear = exact.omega / ct
    return abs(k.real) > 2.5 * max(shear, np.sqrt(2 * shear / stack.thickness))


def allowance(exact, k):
    """Near a cut-off, a small error in frequency is a large one in k."""
    return 1e-5 * np.fmax(abs(k), 0.2 * abs(exact.slope(k)))


def root_faults(drawn, frequency, modes, bound):
    for family in drawn.families:
        exact = determinant(drawn, family, frequency)
        ours = [mode for mode in modes if family_of(drawn, mode) == family]
        zeros = exact.zeros(1.03 * bound)
        pairs = paired([mode.k for mode in ours], zeros, [allowance(exact, k) for k in zeros])
        for n, mode in enumerate(ours):
            if mode.k.imag > 1.02 * bound and drawn.max_attenuation:
                yield f"{shown(mode)} is past the bound"
            if n in pairs:
                continue
            zero = exact.polished(mode.k)
            if np.isnan(zero) or abs(zero - mode.k) > allowance(exact, zero):
                yield f"{shown(mode)} is no zero; polished, it is {zero:.7g}"
            elif abs(exact.forward(zero) - zero) > abs(zero):
                yield f"{shown(mode)} goes towards −x"
            elif any(abs(zero / k - 1) < 1e-8 for k in zeros):
                yield f"{shown(mode)} is listed twice"
        for n, k in enumerate(zeros):
            excused = k.imag > 0.98 * bound or at_bulk_wave(exact, k, 2e-6) or creeps(exact, k)
            if n not in pairs.values() and not excused:
                yield f"the {family} root {k:.7g} is missing"


def shared_label_faults(drawn, frequency, modes):
    groups = defaultdict(list)
    for mode in modes:
        if GUIDES_LABEL.fullmatch(mode.label) and mode.k.imag < abs(mode.k.real):
            edges = determinant(drawn, family_of(drawn, mode), frequency).edges
            groups[mode.label, sum(abs(mode.k.real) > edge.real for edge in edges)].append(mode)
    for (label, _), group in groups.items():
        # A curve that folds back has forward and backward crests by turns.
        if abs(sum(np.sign(mode.k.real) for mode in group)) > 1:
            lossless = lossless_curves(drawn).at(frequency=frequency)
            if len(group) > sum(mode.label == label for mode in lossless):
                yield f"{' and '.join(map(shown, group))} share a label"


def scale_of(mode):
    """What a relative error in a lossless mode's frequency makes of its k."""
    return max(mode.k, 2 * np.pi * mode.frequency / abs(mode.group_velocity))


def lossless_faults(modes, expected):
    real = [mode for mode in modes if mode.k.imag <= 1e-9 * abs(mode.k)]
    for family in sorted({mode.family for mode in (*real, *expected)}):
        ours, theirs = ([m for m in both if m.family == family] for both in (real, expected))
        allowed = [1e-4 * scale_of(mode) for mode in theirs]  # the determinants judge the digits
        pairs = paired([abs(mode.k) for mode in ours], [mode.k for mode in theirs], allowed)
        for n, mode in enumerate(ours):
            if n not in pairs:
                yield f"dispersion() has no {shown(mode)}"
            elif mode.label != theirs[pairs[n]].label:
                yield f"{shown(mode)} is {theirs[pairs[n]].label} in dispersion()"
        for n, mode in enumerate(theirs):
            if n not in pairs.values():
                yield f"only dispersion() has {shown(mode)}"


def veering_faults(waves, curves, f_max):
    ours, theirs = (
        [item for item in result.interactions if item.kind == "veering"]
        for result in (waves, curves)
    )

    def alike(first, second):
        return (
            set(first.labels) == set(second.labels)
            and abs(first.frequency - second.frequency) < 1e-3 * first.frequency + 0.1 * first.gap
            and abs(first.gap - second.gap) < 1e-5 * first.frequency + 0.01 * first.gap
        )

    for name, items, others in (("spectrum", ours, theirs), ("dispersion", theirs, ours)):
        for item in items:
            in_range = 1e-4 * f_max < item.frequency - item.gap / 2 < 0.98 * f_max - item.gap
            if in_range and not any(alike(item, other) for other in others):
                place = f"at {item.frequency:.6g} Hz with a gap of {item.gap:.4g} Hz"
                yield f"only {name}() has a veering of {' and '.join(item.labels)} {place}"


def perturbed_faults(drawn, frequency, modes, expected):
    """`modes` are those of a guide that is all but the lossless one."""
    for mode in expected:
        if at_bulk_wave(determinant(drawn, family_of(drawn, mode), frequency), mode.k, 0.01):
            continue
        k = np.copysign(mode.k, mode.group_velocity)
        misses = {other: abs(other.k - k) for other in modes if other.family == mode.family}
        least = min(misses.values(), default=np.inf)
        near = [other for other, miss in misses.items() if miss <= 3 * least]
        if least > 0.02 * scale_of(mode):
            yield f"{shown(mode)} is lost"
        elif all(other.label != mode.label for other in near):
            yield f"{shown(mode)} becomes {min(near, key=misses.get).label}"


def relabelled_faults(modes, others):
    for family in sorted({mode.family for mode in modes}):
        ours, theirs = ([m for m in both if m.family == family] for both in (modes, others))
        k = [mode.k for mode in theirs]
        for a, b in paired([mode.k for mode in ours], k, 1e-4 * np.abs(k)).items():
            if travels(ours[a]) and ours[a].label != theirs[b].label:
                yield f"{shown(ours[a])} becomes {theirs[b].label}"


def line_faults(drawn, waves, rng):
    """On a few branches: at a random midpoint, and where the energy velocity changes most."""
    for number in rng.permutation(len(waves.branches))[:4]:
        branch = waves.branches[number]
        starts = np.concatenate([np.arange(s.start, s.stop - 1) for s in branch.stretches])
        starts = starts[np.diff(branch.frequency)[starts] > 1e-6 * branch.frequency[starts]]
        starts = starts[branch.frequency[starts + 1] > 1e-4 * drawn.f_max]
        if len(starts):
            steepest = starts[np.abs(np.diff(branch.energy_velocity))[starts].argmax()]
            for n in sorted({rng.choice(starts), steepest}):
                yield from midpoint_faults(drawn, branch, slice(n, n + 2))


def midpoint_faults(drawn, branch, ends):
    frequency, k = branch.frequency[ends].mean(), branch.k[ends].mean()
    modes = branch.at(frequency=frequency)
    if not modes:
        if not at_bulk_wave(determinant(drawn, family_of(drawn, branch), frequency), k, 1e-4):
            yield f"{branch.label} has no mode at {frequency:.6g} Hz, between two of its points"
        return
    mode = min(modes, key=lambda mode: abs(mode.k - k))
    leaks = mode.k.imag > abs(mode.k.real) and drawn.stack.half_spaces
    rounding = 1e-4 if frequency > 2e-4 * drawn.f_max else np.inf
    # The last of each is the rounding in a quantity that should be zero.
    for name, value, noise in (
        ("k", mode.k, 0),
        ("attenuation", mode.attenuation(), 1e-9 * DECIBELS * abs(mode.k)),
        (
            "energy_velocity",
            mode.energy_velocity,
            (rounding if leaks else 1e-7) * mode.omega / abs(mode.k),
        ),
    ):
        curve = getattr(branch, name)
        miss, largest = abs(curve[ends].mean() - value), np.abs(curve).max()
        if not miss <= 5e-3 * largest + noise:
            size = f"{miss:.3g} of {largest:.3g}"
            yield f"a line misses the {name} of {branch.label} by {size} at {frequency:.6g} Hz"


def headed(heading, frequency, messages):
    return (f"{heading}at {frequency:.6g} Hz, {message}" for message in messages)


def _faults(seed):
    drawn, rng = case(seed), np.random.default_rng([seed, 1])
    shares = [*rng.uniform([0.005, 0.1, 0.45], [0.03, 0.45, 0.95]), 1]
    waves = solved(drawn)
    listed = {f: waves.at(frequency=f) for f in (float(f"{s * drawn.f_max:.3g}") for s in shares)}
    for f, modes in listed.items():
        yield from headed("", f, root_faults(drawn, f, modes, waves.max_attenuation / DECIBELS))
        yield from headed("", f, shared_label_faults(drawn, f, modes))
    yield from line_faults(drawn, waves, np.random.default_rng([seed, 2]))

    if drawn.lossless_and_closed:
        curves = lossless_curves(drawn)
        expected = {f: curves.at(frequency=f) for f in listed}
        for f, modes in listed.items():
            yield from headed("", f, lossless_faults(modes, expected[f]))
        yield from veering_faults(waves, curves, drawn.f_max)
        near = {"with a loss of 1e-7 ": drawn.with_loss(1e-7), "in thin gas ": drawn.in_fluid(1e-3)}
        for heading, other in list(near.items())[seed % 3 :][:1]:
            result = solved(other)
            for f in listed:
                found = perturbed_faults(other, f, result.at(frequency=f), expected[f])
                yield from headed(heading, f, found)

    if seed % 5 < 2:
        f_max = float(f"{drawn.f_max * rng.choice([0.2, 0.6, 2]):.3g}")
        bound = float(f"{waves.max_attenuation * rng.choice([0.25, 4]):.3g}")
        for name, value in (("f_max", f_max), ("max_attenuation", bound)):
            other = replace(drawn, **{name: value})
            result = solved(other)
            for f in (f for f in listed if f <= other.f_max):
                found = relabelled_faults(listed[f], result.at(frequency=f))
                yield from headed(f"with {name}={value:g} ", f, found)


def faults(seed):
    """The plain messages of all that is wrong, and those of the solver's warnings."""
    return verdict_of(_faults(seed))


@pytest.fixture
def tally(tmp_path_factory):
    return Tally(faults, tmp_path_factory)


@pytest.mark.campaign_except(*map(str, QUICK))
@pytest.mark.parametrize("seed", SEEDS)
def test_no_guide_is_silently_wrong(seed, tally):
    verdict = tally.verdict(seed)
    assert not verdict.unexcused, case(seed)
    # Else a solver that always warned would pass the quick sample.
    assert seed not in QUICK or not verdict.warnings


def test_the_check_of_roots_sees_each_kind_of_fault():
    drawn = case(32)  # a lossless plate
    first, *rest = modes = solved(drawn).at(frequency=drawn.f_max)
    for wrong, message in (
        (rest, "is missing"),
        ([*modes, first], "listed twice"),
        ([*modes, replace(first, k=-first.k)], "towards −x"),
        ([*modes, replace(first, k=1.0001 * first.k)], "is no zero"),
    ):
        (fault,) = root_faults(drawn, drawn.f_max, wrong, max(m.k.imag for m in modes) + 1e-3)
        assert message in fault


@pytest.mark.campaign
def test_at_most_one_guide_in_a_hundred_warns(tally):
    warned = tally.warned(SEEDS)
    assert len(warned) <= len(SEEDS) / 100, warned


if __name__ == "__main__":
    main(case, faults)
