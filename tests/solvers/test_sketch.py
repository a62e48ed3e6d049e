"""The sketch of residuals, against their energies worked out in full."""

import numpy as np
import pytest
import skfem
from guides import STEEL, UNSYMMETRIC_PLIES
from lossy import WATER
from scipy import linalg

import skfem_safe as safe
from skfem_safe.solvers.davidson import DavidsonBasis
from skfem_safe.solvers.sketch import ResidualSketch

GUIDES = {
    "laminate": lambda: safe.Plate(UNSYMMETRIC_PLIES, elements_per_layer=1, order=4),
    "bar": lambda: safe.Section(skfem.MeshQuad().refined(2).scaled([2e-3, 3e-3]), STEEL, order=3),
    "wetted": lambda: safe.Plate(
        [safe.Layer(STEEL, 1e-3), safe.Layer(WATER, 2e-3)], elements_per_layer=6, order=5
    ),
}


@pytest.mark.parametrize("name", GUIDES)
def test_it_finds_the_energies_of_a_basis_that_has_grown_and_shrunk(name, monkeypatch):
    pencils, start = [], DavidsonBasis.start
    monkeypatch.setattr(DavidsonBasis, "start", lambda s: pencils.append(s.pencil) or start(s))
    safe.dispersion(GUIDES[name](), k_max=10, modes=2, accuracy=0.1, symmetry="none")
    monkeypatch.setattr("skfem_safe.solvers.sketch.PROBES", 1000)
    basis = DavidsonBasis(pencil := pencils[0], mixed=False, from_zero=True)
    basis.start()
    subspace, factors, k = basis.subspace, pencil.factorize(0.0, 1e12), 900.0
    sketch, first = ResidualSketch(subspace, factors), subspace.size
    subspace.add(factors(pencil.mass @ pencil.random(12)))
    sketch.energies(subspace, k, *subspace.projection().eigenpairs(k, 8))
    subspace.keep(first, np.eye(subspace.size - first)[:, 3:])
    sketch.forget(first)

    values, coordinates = subspace.projection().eigenpairs(k, 8)
    vectors = subspace.basis.T @ coordinates[: subspace.size]
    residuals = pencil.stiffness(k) @ vectors - pencil.inertia(vectors, values)
    energies = (residuals.conj() * factors(residuals)).sum(axis=0).real
    found = sketch.energies(subspace, k, values, coordinates)
    np.testing.assert_allclose(found, energies, rtol=0.15, atol=1e-16 * values[0])  # SH0 is exact


def test_few_residuals_are_worked_out_in_full_and_the_error_is_still_met(monkeypatch):
    columns, corrections = [], DavidsonBasis._corrections
    monkeypatch.setattr(
        DavidsonBasis, "_corrections", lambda s, *a: columns.append(len(a[2])) or corrections(s, *a)
    )
    options = {"k_max": 3500, "modes": 10, "accuracy": 1e-2}
    curves, screened = safe.dispersion(GUIDES["laminate"](), **options), sum(columns)
    monkeypatch.setattr(ResidualSketch, "energies", lambda *a: a[3] + np.inf)
    columns.clear()
    safe.dispersion(GUIDES["laminate"](), **options)
    assert screened < 0.6 * sum(columns)

    operators = GUIDES["laminate"]().operators(**options)
    for k in np.random.default_rng(0).uniform(200, 3500, 12):
        values = linalg.eigvalsh(operators.K(k).toarray(), operators.M.toarray())[:10]
        ours = [mode.frequency for mode in curves.at(k=k)][:10]
        np.testing.assert_allclose(ours, np.sqrt(values) / (2 * np.pi), rtol=2e-7)
