"""From named paths to the stays in the window, with points enough for straight lines."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solved.roots import Trail
from skfem_safe.solved.solution import runs_of
from skfem_safe.solvers.wavenumbers.roots import Roots, error_scale
from skfem_safe.sweep.spectrum.segments import BranchSegment
from skfem_safe.tracking.root_paths import Followed

# From a frequency and the trails that need it, the roots there.
Solve = Callable[[float, list[Trail]], Roots]
# The energy velocities of the roots at several frequencies, end to end.
Velocities = Callable[[list[Roots]], NDArray]

# The estimated miss of a straight line, over the branch's largest value. The promise is 0.5%.
_STRAIGHT = 3e-3
_SHORTEST = 1e-7  # of the frequency
_MOST_PASSES = 16
_MOST_ADDED = 400  # to one trail: any more would follow only rounding
# The rounding in the energy velocity, over ω / |k|: as a rule, and of a leaky evanescent root.
_VELOCITY_NOISE, _LEAKY_NOISE = 1e-7, 5e-5
_ALONG = ("omega", "k", "slope", "velocity", "wanted")


def trails_of(
    followed: Followed,
    segments: list[BranchSegment],
    decay: float,
    velocities: Velocities,
    to_zero: bool,
) -> Iterator[Trail]:
    """Each stay in the window, with one more point at either end."""
    speeds = velocities([point.roots for point in followed.points])
    for segment in segments:
        path = followed.paths[segment.path]
        omega, k, slope, wanted, codes, sizes, sheet = (
            followed.along(path, name)[segment.span]
            for name in ("omega", "k", "slope", "wanted", "codes", "sizes", "sheet")
        )
        wanted &= (k.imag <= decay) | segment.fundamental
        speed = speeds[followed.places(path)][segment.span]
        # Where a leaky wave is trapped, the energy outside starts to count.
        jumps = (np.diff(sheet) != 0) & (np.abs(np.diff(speed)) > _STRAIGHT * np.abs(speed[1:]))
        pieces = np.cumsum([False, *jumps])
        for run in (r for n in range(pieces[-1] + 1) for r in runs_of(wanted & (pieces == n))):
            kept = np.arange(max(run.start - 1, 0), min(run.stop + 1, len(k)))
            shown = (run.start <= kept) & (kept < run.stop)
            arrays = omega[kept], k[kept], slope[kept], speed[kept], shown
            lowest = bool(to_zero and omega[run.start] == followed.points[0].omega)
            size = int(np.bincount(sizes[run]).argmax())
            yield Trail(segment.label, int(codes[0]), size, *arrays, lowest, segment.fundamental)


def refined(
    trails: list[Trail], solve: Solve, velocities: Velocities, noise: float, leaky: bool
) -> list[Trail]:
    """Until straight lines hold for k, Im k and energy velocity. k has a relative `noise`."""
    largest: dict[str, NDArray] = defaultdict(lambda: np.zeros(3))
    for trail in trails:
        values = np.abs([trail.k.imag + 1e3 * noise * np.abs(trail.k), trail.velocity, trail.k])
        largest[trail.label] = np.maximum(largest[trail.label], values[:, trail.wanted].max(axis=1))
    top = max((trail.omega[-1] for trail in trails), default=0.0)
    trails, tried = list(trails), set[tuple[int, float]]()
    pending, most = list(range(len(trails))), [len(trail.k) + _MOST_ADDED for trail in trails]
    for _ in range(_MOST_PASSES):
        needed: dict[float, list[int]] = defaultdict(list)
        for n in pending:
            for omega in _middles(
                trails[n], _STRAIGHT * largest[trails[n].label], leaky, top
            ).tolist():
                needed[omega] += [n] * ((n, omega) not in tried)
                tried.add((n, omega))
        solved = {at: solve(at, [trails[n] for n in own]) for at, own in needed.items() if own}
        if not solved:
            break
        speeds, added = velocities(list(solved.values())), defaultdict(list)
        for omega, roots in solved.items():
            own, speeds = speeds[: len(roots)], speeds[len(roots) :]
            for n in needed[omega]:
                if (index := trails[n].nearest(roots)) is not None:
                    added[n].append((omega, roots.k[index], roots.slope[index], own[index], True))
        for n, points in added.items():
            trails[n] = _with_points(trails[n], points)
        pending = [n for n in added if len(trails[n].k) < most[n]]
    return trails


def _middles(trail: Trail, allowed: NDArray, leaky: bool, top: float) -> NDArray:
    """Of the intervals over which k, Im k or the energy velocity strays from a straight line."""
    omega, steps = trail.omega, np.diff(trail.omega)
    values = np.array([trail.k.imag, trail.velocity, trail.k])
    changes = np.diff(values)
    bends = np.abs(np.diff(changes / steps) / (steps[1:] + steps[:-1]))
    bends = np.pad(bends, ((0, 0), (1, 1)))
    misses = steps**2 / 4 * np.maximum(bends[:, 1:], bends[:, :-1])
    leaving, arriving = steps * trail.slope[:-1], steps * trail.slope[1:]
    turn = (leaving - arriving) / 8
    misses[::2] = np.maximum(misses[::2], np.abs([turn.imag, turn]))
    # By a cut-off all go as square roots, whose bend the neighbours do not show.
    steep = np.abs(leaving - arriving) > 0.5 * np.maximum(np.abs(leaving), np.abs(arriving))
    misses = np.where(steep | (len(steps) == 1), np.maximum(misses, 0.4 * np.abs(changes)), misses)
    misses = np.where(steps < 1e-4 * omega[1:], np.minimum(misses, 0.7 * np.abs(changes)), misses)
    noise = np.where(leaky & (trail.k.imag > np.abs(trail.k.real)), _LEAKY_NOISE, _VELOCITY_NOISE)
    noise[(noise == _LEAKY_NOISE) & (omega < 1e-4 * top)] = np.inf
    misses[1] -= (noise * omega / error_scale(trail.k, trail.slope, omega))[1:]
    rough = (misses > allowed[:, None]).any(axis=0) & trail.wanted[:-1] & trail.wanted[1:]
    rough &= steps > _SHORTEST * omega[1:]
    return omega[:-1][rough] + steps[rough] / 2


def _with_points(trail: Trail, points: list[tuple]) -> Trail:
    columns = zip(_ALONG, zip(*points, strict=True), strict=True)
    joined = {name: np.append(getattr(trail, name), new) for name, new in columns}
    order = np.argsort(joined["omega"])
    arrays: dict[str, Any] = {name: values[order] for name, values in joined.items()}
    return replace(trail, **arrays)
