"""The shortcuts for small dense problems give what LAPACK's plain solve gives."""

import numpy as np
import pytest

from skfem_safe.solvers.dense import lowest_vectors
from skfem_safe.solvers.local_bases import LocalBases
from skfem_safe.solvers.projection import Projection


def hermitian(rng, size, dtype):
    matrix = rng.standard_normal((size, size))
    matrix = matrix + 1j * rng.standard_normal((size, size)) if dtype is complex else matrix
    return (matrix + matrix.conj().T) / 2


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("kind", ["distinct", "pairs", "split pairs", "blocks", "diagonal", "zero"])
@pytest.mark.parametrize("scale", [1e-12, 1e22])
@pytest.mark.parametrize("count", [13, 36])
def test_lowest_vectors(kind, dtype, scale, count, monkeypatch):
    monkeypatch.setattr("skfem_safe.solvers.dense._LARGE", 50)  # so that more are divided
    turn = np.linalg.eigh(hermitian(np.random.default_rng(0), 80, dtype))[1]
    levels = np.arange(1.0, 81) ** 3 if kind == "distinct" else np.repeat(np.arange(40.0), 2) ** 3
    if kind == "split pairs":
        levels[1::2] += 1e-7
    matrix = (turn * levels) @ turn.conj().T
    if kind == "blocks":
        matrix = np.kron(np.eye(2), matrix[:40, :40])
    elif kind in ("diagonal", "zero"):
        matrix = np.diag(levels[::-1] * (kind == "diagonal")).astype(dtype)
    matrix = scale * matrix
    values, vectors = lowest_vectors(matrix, count)
    rounding = 1e-13 * np.abs(matrix).max()
    assert np.abs(values - np.linalg.eigvalsh(matrix)).max() <= 10 * rounding
    assert np.abs(matrix @ vectors - vectors * values[:count]).max() <= 10 * rounding
    assert np.abs(vectors.conj().T @ vectors - np.eye(count)).max() < 1e-12


def test_a_large_problem_remembers_its_solves_without_changing_them():
    rng = np.random.default_rng(0)
    matrices = np.array(
        [np.diag(np.arange(1.0, 621)), hermitian(rng, 620, float) / 99, np.eye(620)]
    )
    projection = Projection(np.eye(620), matrices)
    for k, count in [(1.0, 5), (2.0, 30), (1.0, 40), (1.0, 7)]:
        values, vectors = projection.eigenpairs(k, count)
        matrix = matrices[0] + k * matrices[1] + k**2 * matrices[2]
        assert values == pytest.approx(np.linalg.eigvalsh(matrix)[:count])
        assert matrix @ vectors == pytest.approx(vectors * values, abs=1e-10)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("seed", range(3))
def test_pieces_meet_their_tolerance_in_any_order(seed, dtype):
    rng = np.random.default_rng(seed)
    levels = np.arange(1.0, 101) ** 2
    coupling = 0.3 * hermitian(rng, 100, dtype) * np.outer(levels, levels) ** 0.25
    matrices = np.array([np.diag(levels), coupling, np.diag(rng.uniform(30, 60, 100))])
    projection = Projection(np.eye(100), matrices)
    pieces = LocalBases(projection, 0.0, 3.0, 1e-8)
    for k in rng.uniform(0, 3, 60):
        values = pieces.eigenpairs(k, 10, 8)[0]
        assert values[:8] == pytest.approx(projection.eigenpairs(k, 8)[0], rel=3e-8)


@pytest.mark.parametrize("dtype", [float, complex])
def test_a_stack_of_solves_matches_a_closed_form(dtype):
    """λ = k⁴ / 1e4 for a rigid motion that bends into a stiff shape, beside 18 other modes."""
    rng = np.random.default_rng(0)
    matrices = np.zeros((3, 20, 20), dtype=dtype)
    matrices[:, :2, :2] = [[[0, 0], [0, 1e4]], [[0, 100], [100, 0]], [[1, 0], [0, 1]]]
    matrices[:, 2:, 2:] = 1e3 * np.eye(18), hermitian(rng, 18, dtype), np.eye(18)
    wavenumbers = np.array([0.1, 1, 30])
    values, vectors, slopes = Projection(np.eye(20), matrices).modes_along(wavenumbers, 3)
    for n, k in enumerate(wavenumbers):
        half_sum = 5e3 + k**2
        lowest = k**4 / (half_sum + np.sqrt(half_sum**2 - k**4))
        slope = matrices[1] + 2 * k * matrices[2]
        assert values[n, 0] == pytest.approx(lowest, rel=1e-8)
        assert slopes[n] == pytest.approx(vectors[n].conj().T @ slope @ vectors[n], abs=1e-9)
