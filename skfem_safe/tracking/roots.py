"""Where a curve reaches a frequency, and where it turns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from skfem_safe.tracking.hermite import cubic_weights, slope_bulge

Point = tuple[float, float, float]  # k, ω and dω/dk
Solve = Callable[[float], Point]

_FRACTIONS = np.linspace(0, 1, 257)
_WEIGHTS = cubic_weights(_FRACTIONS)
# A relative miss of the trapezoid rule on dω/dk, below which a cubic is about as good as a solve.
_SMOOTH = 4e-6


def reach(
    solve: Solve, start: Point, end: Point, omega: float, within: float = 1e-11, noise: float = 0.0
) -> Point:
    """The point between two that bracket `omega` at which the curve has that frequency.

    A curve with relative steps of `noise` may never have it, so the last step follows its slope.
    Where it is far smoother than those steps, a solve would be no better than a cubic.
    """
    step = end[0] - start[0]
    roughness = abs(end[1] - start[1] - step * (start[2] + end[2]) / 2)
    if roughness < min(0.1 * noise, _SMOOTH) * abs(omega) and start[2] * end[2] > 0:
        return _on_cubic(start, end, omega)
    best = min(start, end, key=lambda point: abs(point[1] - omega))
    for attempt in range(100):
        if abs(best[1] - omega) <= within * abs(omega) or end[0] - start[0] <= 1e-13 * end[0]:
            break
        if attempt and best[2] and abs(best[1] - omega) < min(4**attempt / 20, 2) * noise * omega:
            k = best[0] + (omega - best[1]) / best[2]
            return min(max(k, start[0]), end[0]), omega, best[2]
        k = best[0] + (omega - best[1]) / best[2] if attempt and best[2] else np.nan
        if not start[0] < k < end[0]:
            k = _cubic_root(start, end, omega)
        if not start[0] < k < end[0] or attempt % 4 == 3:
            k = (start[0] + end[0]) / 2
        point = solve(float(k))
        start, end = (point, end) if (point[1] < omega) == (start[1] < omega) else (start, point)
        best = min(start, end, key=lambda point: abs(point[1] - omega))
    return best


def turning_points(solve: Solve, k: NDArray, omega: NDArray, velocity: NDArray) -> list[Point]:
    """The points at k > 0 where dω/dk changes sign, between the given ones."""
    from scipy.optimize import brentq

    step = np.diff(k)
    ends = np.array([omega[:-1], omega[1:], step * velocity[:-1], step * velocity[1:]])
    rises = np.diff(_WEIGHTS[::4] @ ends, axis=0)
    noise = 1e-13 * omega[1:]
    turning = (rises.min(axis=0) < -noise) & (rises.max(axis=0) > noise)
    found = []
    for i in np.flatnonzero(turning | (velocity[:-1] * velocity[1:] < 0)):
        knots = [(k[i], velocity[i]), (k[i + 1], velocity[i + 1])]
        if velocity[i] * velocity[i + 1] >= 0:  # two turns, or one after a flat start
            against = -np.sign(velocity[i] + velocity[i + 1]) * rises[:, i]
            middle = k[i] + step[i] * (against.argmax() + 0.5) / len(rises)
            knots.insert(1, (middle, solve(middle)[2]))
        for (left, before), (right, after) in zip(knots, knots[1:], strict=False):
            if before * after < 0:
                found.append(solve(brentq(lambda x: solve(x)[2], left, right, xtol=1e-11 * right)))
    return found


def _on_cubic(start: Point, end: Point, omega: float) -> Point:
    k, step = _cubic_root(start, end, omega), end[0] - start[0]
    t, chord = (k - start[0]) / step, (end[1] - start[1]) / step
    slope = (1 - t) * start[2] + t * end[2] + slope_bulge(t, chord - (start[2] + end[2]) / 2)
    return float(k), omega, float(slope)


def _cubic_root(start: Point, end: Point, omega: float) -> float:
    step = end[0] - start[0]
    miss = _WEIGHTS @ [start[1], end[1], step * start[2], step * end[2]] - omega
    i = int((np.sign(miss[1:]) != np.sign(miss[0])).argmax())
    drop = miss[i] - miss[i + 1]
    return start[0] + step * (i + (miss[i] / drop if drop else 0.5)) / (len(miss) - 1)
