"""The search for the range and for the count of modes wastes little."""

import numpy as np
import pytest
import skfem
from guides import STEEL
from lossy import BITUMEN

import skfem_safe as safe
from skfem_safe.solvers import first_guesses, lowest_modes
from skfem_safe.solvers.reduced import ReducedBases
from skfem_safe.solvers.wavenumbers.local import LocalRoots


def angle_iron():
    """Its lowest mode twists, and so rises slowly until its legs bend."""
    ticks = np.array([0, 1, 8, 16, 24, 32, 40]) * 1e-3
    square = skfem.MeshQuad.init_tensor(ticks, ticks * 1.3)
    return safe.Section(square.restrict(lambda x: x.min(axis=0) < 1e-3), STEEL, order=3)


def test_the_basis_ends_soon_after_the_range(monkeypatch):
    sampled, sample = [], ReducedBases.sample
    monkeypatch.setattr(ReducedBases, "sample", lambda s, k: sampled.append(k) or sample(s, k))
    curves = safe.dispersion(angle_iron(), f_max=5e3, accuracy=0.1)
    assert curves.k[-1] < max(sampled) < 1.6 * curves.k[-1]


def test_the_first_guess_is_the_count():
    solution = safe.dispersion(angle_iron(), f_max=20e3, accuracy=0.1).solution
    (solver,) = solvers = solution.solvers
    guesses, before = first_guesses(solvers, solution.target, 30.0), solver.cost.solves
    assert lowest_modes(solvers, solution.target, 30.0, guesses)[1] == guesses
    assert guesses[0] > 5
    assert solver.cost.solves == before + 1


def test_a_spectrum_skips_whole_solves_below_cut_off_and_loses_no_root(monkeypatch):
    coated = [safe.Layer(STEEL, 5e-3), safe.Layer(BITUMEN, 3e-3)]
    guide, asked = safe.Cylinder(coated, 0.1, orders=[36]), {"f_max": 1e5, "max_attenuation": 800}
    whole, solved = set(), LocalRoots._solved
    monkeypatch.setattr(
        LocalRoots, "_solved", lambda s, omega: whole.add(omega) or solved(s, omega)
    )
    waves = safe.spectrum(guide, **asked)
    assert 5 <= len(whole) <= 13
    direct = safe.spectrum(guide, **asked, solver="direct")
    assert waves.labels == direct.labels and len(waves) > 1
    for ours, theirs in zip(waves, direct, strict=True):
        assert ours.frequency[0] == pytest.approx(theirs.frequency[0], rel=1e-3)
        assert ours.k[-1] == pytest.approx(theirs.k[-1], rel=1e-6)
