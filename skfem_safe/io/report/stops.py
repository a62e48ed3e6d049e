"""Solve a block's branches at as few points as let the page interpolate their shapes."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

# What interpolation may miss at the middle of an interval, which is then halved once more.
_SHAPE_MISS = 0.07
_ALIKE = 0.8  # the least overlap of the shapes at its ends
_SAME, _SHORT = 0.985, 10  # an overlap that needs no check, over so many steps of the tracker
_FIRST_INTERVALS = 2
_FINEST = 1 / 4  # in steps of the tracker


@dataclass(frozen=True, eq=False)
class Stop:
    """A mode `at` one value of its branch's parameter. `span` has orthonormal columns.

    `blends` says that interpolation holds from here to the next stop.
    """

    at: float
    k: complex
    omega: float
    span: NDArray
    blends: bool = True
    character: Callable[[], str] = str  # worked out only if it is asked for

    @property
    def shape(self) -> NDArray:
        return self.span[:, 0]

    def facing(self, shape: NDArray) -> NDArray:
        """Of all its shapes and phases, the nearest to `shape`."""
        weights = shape @ self.span.conj()
        size = math.sqrt(np.vdot(weights, weights).real)
        return self.span @ (weights / size) if size > 1e-6 else self.shape


# At a value of the parameter, the stops of these branches, by their numbers.
Solve = Callable[[float, list[int]], dict[int, Stop]]


def orthonormal(vectors: NDArray) -> NDArray:
    return np.linalg.qr(vectors)[0] if vectors.shape[1] > 1 else vectors / np.linalg.norm(vectors)


def solve_stops(solve: Solve, stretches: list[list[NDArray]], most: int) -> list[list[Stop]]:
    """Each branch's stops, in about `most` solves. `stretches` are its tracked parameters."""
    grid = np.unique(np.concatenate([part for own in stretches for part in own]))
    steps = np.arange(len(grid))
    spans = [[np.searchsorted(grid, part[[0, -1]]) for part in own] for own in stretches]
    solved: dict[float, dict[int, Stop]] = {}

    def visit(step: float) -> None:
        here = [n for n, own in enumerate(spans) if any(a <= step <= b for a, b in own)]
        # At k = 0 itself, modes of one frequency have no shapes of their own.
        at = float(np.interp(step, steps, grid)) or 0.01 * float(grid[min(1, len(grid) - 1)])
        solved[step] = solve(at, here) if here else {}

    ends = np.unique([end for own in spans for span in own for end in span]).astype(float)
    even = np.linspace(0, steps[-1], _FIRST_INTERVALS + 1)
    for step in np.union1d(ends[:: 1 + len(ends) // most], even).tolist():
        visit(step)
    waiting = deque(pairwise(sorted(solved)))
    while waiting and len(solved) < most:
        start, end = waiting.popleft()
        first, last = solved[start], solved[end]
        within = [n for n, own in enumerate(spans) if any(a < end and start < b for a, b in own)]
        if end - start <= _SHORT and all(_same(first.get(n), last.get(n)) for n in within):
            continue
        visit(middle := (start + end) / 2)
        if end - start > 2 * _FINEST and not all(
            n in first and n in last and _follows(first[n], stop, last[n])
            for n, stop in solved[middle].items()
        ):
            waiting += [(start, middle), (middle, end)]
    for n, own in enumerate(spans):
        if not any(n in found for found in solved.values()):
            visit(float(own[0].mean()))
    unchecked = {start for start, _ in waiting}
    return [
        _in_step([(solved[s][n], s not in unchecked) for s in sorted(solved) if n in solved[s]])
        for n in range(len(spans))
    ]


def _same(first: Stop | None, last: Stop | None) -> bool:
    if first is None or last is None:
        return False
    return np.vdot(first.shape, last.facing(first.shape)).real > _SAME


def _follows(first: Stop, middle: Stop, last: Stop) -> bool:
    share = (middle.at - first.at) / (last.at - first.at or 1)
    before, after = first.facing(middle.shape), last.facing(middle.shape)
    blend = (1 - share) * before + share * after
    return bool(
        np.vdot(before, after).real > _ALIKE
        and np.vdot(blend, middle.shape).real > (1 - _SHAPE_MISS**2 / 2) * np.linalg.norm(blend)
    )


def _in_step(stops: list[tuple[Stop, bool]]) -> list[Stop]:
    """Each with the one shape that continues that of the stop before."""
    aligned: list[Stop] = []
    for stop, blends in stops:
        shape = stop.facing(aligned[-1].shape) if aligned else stop.shape
        aligned.append(replace(stop, span=shape[:, None], blends=blends))
    return aligned
