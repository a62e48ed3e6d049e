"""Intervals judged together get the verdicts that they get one by one."""

import numpy as np
import pytest

import skfem_safe as safe
from skfem_safe.solvers import Eigenpairs
from skfem_safe.tracking import GridPoint, track
from skfem_safe.tracking.judge import Judge
from skfem_safe.tracking.roots import reach


def dot(left, right):
    return left.T @ right


def random_points(rng):
    """Two classes of six modes with narrow veerings, of which ever other numbers are solved."""
    codes = np.arange(12) % 2
    coupling = rng.normal(size=(12, 12)) * 10 ** rng.uniform(-3, -0.5, (12, 12))
    constant = np.diag(rng.uniform(5, 20, 12)) + (coupling + coupling.T) * (codes[:, None] == codes)
    linear = np.diag(rng.uniform(-1, 8, 12))
    for k in np.cumsum(rng.uniform(0.001, 0.1, 60)):
        values, vectors = np.linalg.eigh(constant + k * linear + k**2 * np.eye(12))
        count = rng.integers(7, 12)
        omega, vectors = np.sqrt(values[:count]), vectors[:, :count]
        slopes = vectors.T @ (linear + 2 * k * np.eye(12)) @ vectors
        tags = codes[np.abs(vectors).argmax(axis=0)]
        modes = Eigenpairs(k, omega, slopes.diagonal() / (2 * omega), vectors, slopes, tags)
        yield GridPoint(modes, int(rng.integers(0, count + 1)))


@pytest.mark.parametrize("penalty", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_together_as_alone(seed, penalty):
    points = list(random_points(np.random.default_rng(seed)))
    intervals = list(zip(points, points[1:], strict=False))
    judge = Judge(dot, safe.Tracking(penalty=penalty), 1e-3, 4.0)
    verdicts = judge(intervals)
    assert {verdict.needs_more for verdict in verdicts if verdict.link is None} == {True, False}
    for ends, verdict in zip(intervals, verdicts, strict=True):
        alone = judge.alone(*ends)
        assert verdict[:3] == pytest.approx(alone[:3], abs=1e-14)
        if verdict.link is None and not verdict.needs_more:
            assert not alone.link.moved.any() and not alone.failed.any()


def stepped(k):
    """A straight curve, but for a step of 1% at k = 0.53."""
    return k, 1 + k + np.copysign(0.0075, k - 0.53), 1.0


@pytest.mark.parametrize(("defect", "chased"), [(0.0, True), (0.0075, False)])
def test_a_step_that_the_mesh_explains_is_not_chased(defect, chased):
    def solve(k, wanted=1):
        omega, one = np.array(stepped(k)[1:2]), np.ones((1, 1))
        codes, defects = np.zeros(1, dtype=int), np.array([defect])
        return GridPoint(
            Eigenpairs(k, omega, one[0], one, 2 * omega * one, codes, None, defects), 1
        )

    tracked = track(map(solve, np.linspace(0, 1, 11)), solve, dot, safe.Tracking(), 1e-9)
    assert (len(tracked.k) > 11) == chased


def test_a_frequency_within_such_a_step_is_placed_in_a_few_solves():
    asked = []
    found = reach(
        lambda k: asked.append(k) or stepped(k), *map(stepped, (0.5, 0.6)), 1.53, 0, 0.0075
    )
    assert found[:2] == pytest.approx((0.53, 1.53), abs=0.008) and len(asked) <= 3


@pytest.mark.parametrize(
    ("end", "noise", "solves"), [(1.02, 1e-4, 0), (1.02, 0, 1), (1.5, 1e-4, 1)]
)
def test_only_a_curve_far_smoother_than_its_steps_is_cut_without_a_solve(end, noise, solves):
    def point(k):
        return k, np.exp(k), np.exp(k)

    asked = []
    omega = np.exp(1.007)
    found = reach(lambda k: asked.append(k) or point(k), point(1), point(end), omega, 1e-9, noise)
    assert found == pytest.approx(point(1.007), rel=2e-7 if end < 1.1 else 1e-4)
    assert min(len(asked), 1) == solves
