"""A quantity along each branch, to be read against frequency."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from skfem_safe.analysis.sampling import Measure, Run, Sampler
from skfem_safe.solved import SolvedBranch, SolvedCurves
from skfem_safe.solved.labelled import ByLabel, freeze

_STEPS = 50


@dataclass(frozen=True, eq=False)
class ChartCurve:
    """Read-only arrays by rising `k`, each point solved. `values` is NaN where there is none."""

    label: str
    family: str
    k: NDArray = field(repr=False)
    frequency: NDArray = field(repr=False)
    values: NDArray = field(repr=False)
    doubtful: NDArray = field(repr=False)
    stretches: tuple[slice, ...] = field(repr=False)

    def __post_init__(self) -> None:
        freeze(self)


@dataclass(frozen=True, eq=False)
class ChartData(ByLabel[ChartCurve]):
    """`quantity`, in `unit`, along each branch: ``chart["S0"].values``."""

    quantity: str
    unit: str
    curves: tuple[ChartCurve, ...] = field(repr=False)
    warnings: tuple[str, ...]
    all_families: tuple[str, ...] = field(repr=False)  # of the whole result, which fix the colours
    thickness: float | None = field(default=None, repr=False)  # of a plate or a cylinder's wall
    aliases: dict[str, str] = field(default_factory=dict, repr=False)


def drawn_runs(
    curves: SolvedCurves,
    branches: Sequence[SolvedBranch],
    measure: Measure | None = None,
    step: float = math.inf,
    steep: Callable[[Run], NDArray | bool] = lambda run: False,
) -> list[Run]:
    """The branches at enough points to be drawn smoothly, at most `step` rad/m apart.

    The intervals that `steep` marks are halved as well.
    """
    step = max(step, curves.k[-1] / 2000)
    top = 2 * math.pi * max(branch.frequency.max() for branch in curves)

    def too_long(run: Run) -> NDArray:
        steps = np.abs(np.diff(run.omega)) / top
        fastest = np.abs(run.velocity).max() or 1.0
        steps = np.maximum(steps, np.abs(np.diff(run.velocity)) / (2 * fastest))
        return (steps > 1 / _STEPS) | (np.diff(run.k) > step) | steep(run)

    sampler = Sampler(branches, measure)
    sampler.refine(too_long)
    return sampler.runs


def make_chart(
    curves: SolvedCurves,
    quantity: str,
    unit: str,
    runs: Sequence[Run],
    values: Callable[[Run], NDArray],
    doubtful: Callable[[Run], NDArray] = lambda run: np.zeros(len(run.k), dtype=bool),
    warnings: Sequence[str] = (),
) -> ChartData:
    """Join the runs of each branch. What is infinite becomes NaN."""
    joined = []
    for branch, group in groupby(runs, key=lambda run: run.branch):
        parts = [(run.k, run.omega / (2 * math.pi), values(run), doubtful(run)) for run in group]
        k, frequency, found, doubts = map(np.concatenate, zip(*parts, strict=True))
        ends = np.cumsum([0] + [len(part[0]) for part in parts]).tolist()
        found = np.where(np.isfinite(found), found, np.nan)
        stretches = tuple(map(slice, ends[:-1], ends[1:]))
        joined.append(
            ChartCurve(branch.label, branch.family, k, frequency, found, doubts, stretches)
        )
    thickness = getattr(curves.guide, "thickness", None)
    return ChartData(quantity, unit, tuple(joined), tuple(warnings), curves.families, thickness)


def slowness(k: NDArray | float, omega: NDArray | float, velocity: NDArray | float) -> NDArray:
    """1 / |group velocity|, infinite where the velocity is zero to rounding."""
    speed = np.abs(velocity)
    moving = speed * k > 1e-9 * np.asarray(omega) * (np.asarray(k) > 0)
    moving |= (np.asarray(k) == 0) & (speed > 0)
    return np.divide(1, speed, out=np.full(speed.shape, np.inf), where=moving)
