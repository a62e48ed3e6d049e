"""Veerings, protected crossings and unresolved zones between tracked curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solvers import Eigenpairs
from skfem_safe.tracking.hermite import cubic_weights
from skfem_safe.tracking.roots import Point
from skfem_safe.tracking.tracks import Track

# At a wavenumber: the eigenpairs that hold two curves, and the index of each in them.
SolvePair = Callable[[float], tuple[Eigenpairs, slice, slice]]

# Slopes this alike, relative to the phase velocity, may be a touch. Look this share of k aside.
_TANGENT, _BESIDE = 2e-3, 1e-2
# A Newton step of this share of the tracker's interval is taken on trust.
_LAST_STEP = 3e-3
_SHARES = np.linspace(0.02, 0.98, 961)
_CUBICS = cubic_weights(_SHARES)


@dataclass(frozen=True)
class Interaction:
    """A place where two curves meet.

    `k` is where their frequency `gap` (Hz) is least, and `frequency` their mean there. `coupling`
    is |qᵢᴴ K′ qⱼ| in (rad/s)² per rad/m. `width` (rad/m) is the span over which a veering does the
    middle half of its exchange of shapes, or the extent of an unresolved zone.

    In a spectrum, `k` is real. The `width` of a damped crossing is the distance between its roots.
    """

    kind: Literal["veering", "crossing", "unresolved", "damped crossing", "exceptional"]
    labels: tuple[str, str]
    k: float
    frequency: float
    gap: float
    coupling: float
    width: float


@dataclass(frozen=True)
class Approach:
    """The closest approach of two curves of one class."""

    k: float
    omega: float
    gap: float  # rad/s
    coupling: float

    @property
    def width(self) -> float:
        return 2 * self.omega * self.gap / self.coupling if self.coupling else np.inf


@dataclass(frozen=True)
class GapMinimum:
    """An interval of `k` in which a gap is least, with the gap's `squares` and their `rates`."""

    k: NDArray
    squares: NDArray
    rates: NDArray
    omega: float

    def guess(self) -> float:
        """In a model of two modes the square is a parabola. A cubic allows for the others."""
        step = self.k[1] - self.k[0]
        cubic = _CUBICS @ np.concatenate([self.squares, step * self.rates])
        return float(self.k[0] + step * _SHARES[cubic.argmin()])


def gap_minima(lower: Track, upper: Track) -> Iterator[GapMinimum]:
    """Intervals in which the gap stops closing and starts to open."""
    k, i, j = np.intersect1d(lower.k, upper.k, assume_unique=True, return_indices=True)
    gap, rate = upper.omega[j] - lower.omega[i], upper.velocity[j] - lower.velocity[i]
    opening = rate * np.sign(gap)
    noise = 1e-7 * np.abs(lower.velocity).max()
    wanted = lower.wanted[i] & upper.wanted[j]
    turns = (opening[:-1] < 0) & (opening[1:] >= 0) & (np.diff(opening) > noise)
    for n in np.flatnonzero(turns & (wanted[:-1] | wanted[1:]) & (np.diff(i) == 1)):
        ends = slice(n, n + 2)
        yield GapMinimum(k[ends], gap[ends] ** 2, 2 * gap[ends] * rate[ends], upper.omega[j[n]])


def find_veering(solve: SolvePair, minimum: GapMinimum) -> Approach | None:
    """The closest approach, if it is a veering. Most take one solve; doubtful ones, a search."""
    start, end = minimum.k.tolist()
    if found := _by_newton(solve, minimum):
        approach, curvature = found
        share = 2 * approach.coupling**2 / (curvature * approach.omega**2)
        if not 0.4 < share < 0.6:
            return approach if share > 0.5 else None
    approach = closest_approach(solve, start, end)
    return approach if is_veering(solve, approach, start, end) else None


def _by_newton(solve: SolvePair, minimum: GapMinimum) -> tuple[Approach, float] | None:
    """The closest approach, and the curvature of the gap's square there."""
    (start, end), k = minimum.k.tolist(), minimum.guess()
    for _ in range(3):
        modes, a, b = solve(k)
        (first, second), slopes = (v[[a.start, b.start]] for v in (modes.omega, modes.velocity))
        rate = 2 * (second - first) * (slopes[1] - slopes[0])
        before, after = (rate - minimum.rates) / (k - minimum.k)
        curvature = (before * (end - k) + after * (k - start)) / (end - start)
        if not 0 < 0.7 * max(before, after) < min(before, after):
            return None  # far from a parabola
        step = -rate / curvature
        if not start < k + step < end:
            return None
        if abs(step) < _LAST_STEP * (end - start):
            here = _approach(modes, a, b)
            gap = np.sqrt(max(here.gap**2 + rate * step / 2, 0))
            omega = here.omega + slopes.mean() * step
            return replace(here, k=k + step, omega=omega, gap=gap), curvature
        k += step
    return None


def _approach(modes: Eigenpairs, a: slice, b: slice) -> Approach:
    first, second = modes.omega[a.start], modes.omega[b.start]
    coupling = float(np.linalg.norm(modes.slopes[a, b], 2))
    return Approach(modes.k, (first + second) / 2, abs(second - first), coupling)


def closest_approach(solve: SolvePair, start: float, end: float) -> Approach:
    """Where the gap between two curves is least from `start` to `end`."""
    from scipy.optimize import brentq

    solved: dict[float, tuple[float, Approach]] = {}

    def opening(k: float) -> float:
        if k not in solved:
            modes, a, b = solve(k)
            first, second = modes.omega[a.start], modes.omega[b.start]
            approach = _approach(modes, a, b)
            # The square of a veering's gap is a parabola, so this is nearly linear in k.
            solved[k] = (
                (second - first) * (modes.velocity[b.start] - modes.velocity[a.start]),
                approach,
            )
        return solved[k][0]

    if opening(start) < 0 < opening(end):
        k = brentq(opening, start, end, xtol=1e-5 * (end - start), rtol=1e-15)
        opening(k)
        return solved[k][1]
    return min((approach for _, approach in solved.values()), key=lambda approach: approach.gap)


def is_veering(solve: SolvePair, approach: Approach, start: float, end: float) -> bool:
    """Whether the modes' coupling, and not the drift of their curves, makes the gap turn.

    Coupling alone bends the gap by coupling² / (gap ω²); that must be half of its curvature or
    more. The curvature is taken at the approach itself, so that the grid has no say.
    """

    def opening(k: float) -> float:
        modes, a, b = solve(k)
        order = np.sign(modes.omega[b.start] - modes.omega[a.start])
        return order * (modes.velocity[b.start] - modes.velocity[a.start])

    step = min(0.05 * approach.width, 1e-3 * (approach.k or end))
    left, right = max(approach.k - step, start), min(approach.k + step, end)
    bend = (opening(right) - opening(left)) * approach.gap * approach.omega**2
    return bool(approach.coupling**2 * (right - left) >= 0.5 * bend)


def sign_changes(k: NDArray, omega: NDArray, may_cross: NDArray) -> Iterator[tuple[int, int, int]]:
    """(first curve, second curve, interval) wherever rows of `omega` change order."""
    for first in range(len(omega) - 1):
        others = first + 1 + np.flatnonzero(may_cross[first, first + 1 :])
        gaps = omega[others] - omega[first]
        # Curves that merely run together, or start together, differ by less than this.
        noise = 1e-7 * omega[first, 1:] * np.diff(k) / (k[-1] - k[0]) * 1e3
        swaps = ((gaps[:, :-1] < 0) != (gaps[:, 1:] < 0)) & (np.abs(np.diff(gaps)) > noise)
        if k[0] == 0:
            swaps[:, 0] &= np.abs(gaps[:, 0]) > 1e-6 * omega[first, 0]
        for other, interval in np.argwhere(swaps):
            yield first, int(others[other]), int(interval)


def solve_crossing(
    both: Callable[[float], list[Point]],
    k: float,
    span: tuple[float, float],
    limits: tuple[float, float],
    noise: float = 0.0,
) -> tuple[float, float] | None:
    """Newton's method from an estimate `k` of a crossing; None if there is none within `span`.

    `both` curves can be solved anywhere within `limits`. A mesh may hold them `noise` apart.
    """
    for _ in range(8):
        (_, a, slope_a), (_, b, slope_b) = both(k)
        if slope_a == slope_b:
            return None
        step = (b - a) / (slope_a - slope_b)
        k += step
        if not span[0] <= k <= span[1]:
            return None
        if abs(b - a) < noise * a or (abs(b - a) < 1e-5 * a and abs(step) < 1e-4 * k):
            break
    if abs(slope_a - slope_b) * k < _TANGENT * a:
        # Curves that only touch, as at a plate's Lamé points, cross twice or never by rounding.
        sides = np.clip([k * (1 - _BESIDE), k * (1 + _BESIDE)], *limits).tolist()
        before, after = (second[1] - first[1] for first, second in map(both, sides))
        if before * after > 0:
            return None
    return k, a + step * slope_a
