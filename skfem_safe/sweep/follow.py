"""Run the tracker on every block."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from operator import call

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solvers import (
    BlockSolver,
    Cost,
    ModeWindow,
    first_guesses,
    lowest_modes,
    lowest_modes_along,
)
from skfem_safe.solvers.local_bases import Learnt
from skfem_safe.sweep.crew import Crew
from skfem_safe.sweep.helpers import spread
from skfem_safe.tracking import GridPoint, Tracked, Tracking, track

Tick = Callable[[], object]
# Gaps are compared with errors this small as they are tracked; with larger ones, afterwards.
_TRUSTED = 1e-9
# Other processes pay where the squares of the bases' sizes, less the largest, sum to this.
_WORTH_DEALING = 100**2


def follow(
    solvers: list[BlockSolver],
    target: ModeWindow,
    grid: NDArray,
    options: Tracking,
    one_grid: bool,
    tick: Tick,
) -> list[Tracked]:
    """Each block refines a copy of `grid`; with `one_grid`, each also takes the others' points."""
    min_step = options.min_step or 1e-10 * grid[-1]
    first = tracked = _follow(solvers, target, grid, options, min_step, tick)
    while one_grid and len(grid := np.unique(np.concatenate([t.k for t in tracked]))) > min(
        len(t.k) for t in tracked
    ):
        tracked = _follow(solvers, target, grid, options, min_step, tick)
    return [
        replace(t, initial_epsilon=f.initial_epsilon) for t, f in zip(tracked, first, strict=True)
    ]


def narrow_gaps(solver: BlockSolver, tracked: Tracked) -> Iterator[tuple[float, int]]:
    """Each wavenumber at which the solver's error might blur a gap, and the lower mode's index."""
    for lower, upper in pairwise(tracked.curves if solver.error > _TRUSTED else ()):
        if (lower.code, lower.size) == (upper.code, upper.size):
            k, i, j = np.intersect1d(lower.k, upper.k, assume_unique=True, return_indices=True)
            gaps = np.abs(upper.omega[j] - lower.omega[i]) / np.maximum(upper.omega[j], 1e-300)
            gaps = np.pad(np.where(lower.wanted[i] & (k > solver.floor), gaps, 1.0), 1, "maximum")
            least = gaps[1:-1] <= np.minimum(gaps[:-2], gaps[2:])
            for n in np.flatnonzero(least & (gaps[1:-1] < 5 * solver.error)):
                yield float(k[n]), int(lower.index[i[n]])


def _follow(
    solvers: list[BlockSolver],
    target: ModeWindow,
    grid: NDArray,
    options: Tracking,
    min_step: float,
    tick: Tick,
) -> list[Tracked]:
    one = partial(_follow_block, target, grid, options, min_step)
    if len(solvers) == 1:
        return [one(solvers[0], tick)]
    if target.modes is None and all(s.reduced and s.block.order is not None for s in solvers):
        # A cylinder's many small blocks hold the interpreter, but are quickly sent elsewhere.
        done = spread(partial(_with_cost, one, grid), solvers, lambda: [tick() for _ in grid])
        for solver, (_, cost) in zip(solvers, done, strict=True):
            solver.cost.add(cost)
        return [tracked for tracked, _ in done]
    columns: Sequence[Sequence[GridPoint] | None] = [None] * len(solvers)
    if target.modes is not None:
        columns = list(zip(*_points(solvers, target, grid), strict=True))
    blocks = list(zip(solvers, columns, strict=True))
    squares = [solver.size**2 for solver in solvers if solver.reduced]
    if len(squares) < len(solvers) or sum(squares) - max(squares) < _WORTH_DEALING:
        return [one(solver, tick, column) for solver, column in blocks]
    jobs = [partial(_with_progress, one, solver, column, tick) for solver, column in blocks]
    with closing(Crew(jobs, squares)) as crew:
        away = [crew.is_away(n) for n in range(len(jobs))]
        results = crew.run([(n, call, (quiet,)) for n, quiet in enumerate(away)])
    for solver, (_, cost, learnt), quiet in zip(solvers, results, away, strict=True):
        solver.cost.add(cost)
        if solver.pieces and learnt:
            solver.pieces.resume(learnt)
        for _ in range(quiet * len(grid)):
            tick()
    return [tracked for tracked, _, _ in results]


def _with_progress(
    follow_one: Callable[..., Tracked],
    solver: BlockSolver,
    column: Sequence[GridPoint] | None,
    tick: Tick,
    quiet: bool,
) -> tuple[Tracked, Cost, Learnt | None]:
    """With the work done, and the local bases on which the last digits of later solves rest."""
    solver = replace(solver, cost=Cost())
    tracked = follow_one(solver, (lambda: None) if quiet else tick, column)
    return tracked, solver.cost, solver.pieces.progress() if solver.pieces else None


def _follow_block(
    target: ModeWindow,
    grid: NDArray,
    options: Tracking,
    min_step: float,
    solver: BlockSolver,
    tick: Tick = lambda: None,
    column: Sequence[GridPoint] | None = None,
) -> Tracked:
    """`column` holds the first points, where the other blocks have a say in what is wanted."""
    # Otherwise they are solved as they are needed, since a direct solve's vectors are large.
    points = column or (row[0] for row in _points([solver], target, grid))
    solve = _between(solver, target, alone=column is None)
    resolution = max(3 * min(solver.error, _TRUSTED), 1e-12)
    return track(
        _ticking(points, tick), solve, solver.inner, options, min_step, resolution, target.omega
    )


def _with_cost(
    follow_one: Callable[[BlockSolver], Tracked], grid: NDArray, solver: BlockSolver
) -> tuple[Tracked, Cost]:
    cost = Cost()
    # With local bases of its own, lest later digits depend on where it was followed.
    return follow_one(replace(solver, cost=cost).for_sweep(grid[0], grid[-1])), cost


def _points(
    solvers: list[BlockSolver], target: ModeWindow, grid: NDArray
) -> Iterator[list[GridPoint]]:
    start = float(grid[0])
    first = lowest_modes(solvers, target, start, first_guesses(solvers, target, start))
    rest = lowest_modes_along(solvers, target, grid[1:].tolist(), first[1])
    for found, counts in chain([first], rest):
        yield list(map(GridPoint, found, counts))


def _ticking(points: Iterable[GridPoint], tick: Tick) -> Iterator[GridPoint]:
    for point in points:
        tick()
        yield point


def _between(
    solver: BlockSolver, target: ModeWindow, alone: bool
) -> Callable[[float, int], GridPoint]:
    def solve(k: float, wanted: int) -> GridPoint:
        # The other blocks are not solved here, so this one keeps its share of the lowest modes.
        own = target
        if target.modes is not None and not alone:
            own = ModeWindow(target.omega, max(wanted, 1) * solver.block.copies)
        (modes,), (count,) = lowest_modes([solver], own, k, [wanted])
        return GridPoint(modes, count)

    return solve
