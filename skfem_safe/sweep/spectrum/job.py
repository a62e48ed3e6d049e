"""Discretise, check, track along frequency and name."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import NDArray

from skfem_safe.errors import LimitError, SettingError
from skfem_safe.fem import Discretization, Operators
from skfem_safe.materials import Material
from skfem_safe.settings import limits
from skfem_safe.solved.spectrum import SolvedSpectrum
from skfem_safe.solvers import Cost
from skfem_safe.solvers.threads import single_threaded_blas
from skfem_safe.solvers.wavenumbers.local import LocalRoots
from skfem_safe.solvers.wavenumbers.solver import RootSolver
from skfem_safe.sweep.cores import Item, Result, share
from skfem_safe.sweep.helpers import spread
from skfem_safe.sweep.progress import Progress
from skfem_safe.sweep.record import recorded
from skfem_safe.sweep.spectrum.error import RootErrors, by_residuals, by_solving
from skfem_safe.sweep.spectrum.names import Namer
from skfem_safe.sweep.spectrum.outcome import NamedBlock, RootChecks, make_spectrum
from skfem_safe.sweep.spectrum.problems import block_problems
from skfem_safe.sweep.spectrum.request import Request
from skfem_safe.sweep.spectrum.solvers import FrequencyRange, ReadyBlock, ready_block
from skfem_safe.symmetry import Split, cylinder_catalogue, split, split_matrices, split_order
from skfem_safe.tracking import Tracking
from skfem_safe.tracking.root_paths import Followed, RootTracker
from skfem_safe.waveguides import Cylinder, Waveguide

_MARGIN = 0.8
_FIRST_INTERVALS = 32


def solve_spectrum(request: Request, progress: bool | None) -> SolvedSpectrum:
    """The work of `spectrum` and `modes_at`, whose doubts are recorded and not emitted."""
    with single_threaded_blas(), closing(Progress(progress)) as bar:
        solved = _Job(request, bar).run()
    return replace(solved, description=recorded(solved.description, request.guide, request.options))


@dataclass
class _Job:
    request: Request
    bar: Progress
    cost: Cost = field(default_factory=Cost)
    confirmed: bool = True

    def run(self) -> SolvedSpectrum:
        request = self.request
        model, blocks, errors = self._accurate_blocks()
        grid = self._grid()
        self.bar.stage("Following the curves", 2 * len(grid) * len(blocks))
        tracked = self._tracked(model, [block.solver for block in blocks], grid)
        guide, taken, named = request.guide, Counter[str](), []
        media = guide.surroundings.values() if isinstance(guide, Waveguide) else ()
        on_solid = any(isinstance(matter, Material) for matter in media)
        for block, followed in zip(blocks, tracked, strict=True):
            if any(point.wanted.any() for point in followed.points):
                namer = Namer(followed, block.solver, block.parents(request.span), on_solid, taken)
                named.append(NamedBlock(block.solver, block.energy(), followed, namer.stints()))
        complete = all(block.complete for block in blocks)
        checks = RootChecks(errors, complete, self.confirmed, blocks[0].solver.block)
        return make_spectrum(guide, request, model, named, checks, grid, self.cost)

    @staticmethod
    def _each(
        model: Discretization | None, work: Callable[[Item], Result], items: list[Item]
    ) -> list[Result]:
        """Small blocks would only wait for the interpreter."""
        return share(work, items) if model and model.kind == "section" else list(map(work, items))

    def _grid(self) -> NDArray:
        span, step = self.request.span, self.request.tracking.step
        if span.low == span.high:
            return np.array([span.high])
        start = span.low if self.request.f_min else 0.0
        intervals = _FIRST_INTERVALS if step is None else math.ceil((span.high - start) / step)
        if intervals > 100_000:
            raise SettingError(
                "Tracking's step makes more than 100,000 intervals. Give a longer one."
            )
        grid = np.linspace(start, span.high, intervals + 1)
        towards_zero = grid[1] / 3.0 ** np.arange(1, 4)
        grid = np.union1d(grid[1:], np.maximum(towards_zero, span.low))
        return np.union1d(grid, [span.low]) if self.request.f_min else grid

    def _tracked(
        self, model: Discretization | None, solvers: list[RootSolver], grid: NDArray
    ) -> list[Followed]:
        request, tick = self.request, self.bar.tick
        one = partial(_follow, request.span, request.tracking, grid, not request.f_min)
        if model is None or model.kind != "cylinder":
            done = self._each(model, partial(one, tick=tick), solvers)
        else:  # many small blocks, which are quickly sent to other processes
            done = spread(one, solvers, lambda: [tick() for _ in range(2 * len(grid))])
        self.cost.solves += sum(solves for _, solves in done)
        return [followed for followed, _ in done]

    def _accurate_blocks(self) -> tuple[Discretization | None, list[ReadyBlock], RootErrors | None]:
        """Refine until the discretisation is accurate enough, or may not be refined further."""
        request, guide = self.request, self.request.guide
        if isinstance(guide, Operators):
            polynomial, model = guide.as_model(lossy=True)
            limits.check("unknowns", guide.M.shape[0], "The operators have too many unknowns")
            parts = (
                split(model, polynomial, request.symmetry, True)
                if model
                else split_matrices(polynomial)
            )
            return model, self._ready(model, parts, request.span), None
        sizing, history = request.sizing(), []
        model = guide.discretize(sizing)
        assert model is not None
        while True:
            self.bar.stage("Finding the modes")
            blocks = list(self._blocks(guide, model))
            self.bar.stage("Checking that the mesh is fine enough")
            errors = self._errors(guide, model, [block.solver for block in blocks])
            errors = replace(errors, errors=errors.errors + guide.shape_error(model.alone or model))
            history.append(errors.located(model, sizing.accuracy / request.accuracy))
            doubtful = errors.largest > _MARGIN * request.accuracy
            try:
                finer = guide.discretize(sizing, history) if doubtful else None
            except LimitError:  # what we have, with a warning, is better than nothing
                finer = None
            if finer is None:
                return model, blocks, errors
            model = finer
            del blocks

    def _ready(
        self, model: Discretization | None, parts: Split, span: FrequencyRange
    ) -> list[ReadyBlock]:
        self.confirmed &= parts.confirmed
        problems = list(block_problems(model, parts, self.request.accuracy, self.cost))
        return self._each(
            model, lambda one: ready_block(one, span, self.cost, self.bar.tick), problems
        )

    def _of_order(
        self, model: Discretization, order: int | None, span: FrequencyRange
    ) -> list[ReadyBlock]:
        if order is None:
            polynomial = model.weighed(model.polynomial(lossy=True))
            parts = split(model, polynomial, self.request.symmetry, True)
        else:
            parts = split_order(model, cylinder_catalogue(model, True), order, lossy=True)
        return self._ready(model.of_order(order), parts, span)

    def _blocks(self, guide: Waveguide, model: Discretization) -> Iterator[ReadyBlock]:
        """On a cylinder, orders are added until two in a row have no root near the window."""
        span = self.request.span
        if not isinstance(guide, Cylinder):
            yield from self._of_order(model, None, span)
            return
        paired, empty = cylinder_catalogue(model, True).paired, 0
        for order in guide.orders or count():
            limits.check(
                "modes", 0 if guide.orders else order, "Too many orders have modes in range"
            )
            signed = sorted({order} if paired else {order, -order}, reverse=True)
            blocks = [block for m in signed for block in self._of_order(model, m, span)]
            if guide.orders or order < 2 or any(self._occupied(b.solver) for b in blocks):
                empty = 0
                yield from blocks
            elif (empty := empty + 1) == 2:
                return

    def _occupied(self, solver: RootSolver) -> bool:
        span = self.request.span
        if solver.radiation is not None and self._occupied(replace(solver, radiation=None)):
            return True
        for omega in dict.fromkeys((span.high, span.at(0.5), span.at(0.05))):
            k = solver(omega).k
            if (k.imag < np.maximum(1.2 * span.window.decay, 0.3 * np.abs(k.real))).any():
                return True
        return False

    def _errors(
        self, guide: Waveguide, model: Discretization, solvers: list[RootSolver]
    ) -> RootErrors:
        span, rich = self.request.span, guide.enrich(model)
        frequencies = list(dict.fromkeys(map(span.at, (1, 0.6, 0.2))))
        if model.kind == "section":
            return by_residuals(solvers, model, rich, frequencies, self.cost)

        def richer(order: int | None) -> list[RootSolver]:
            narrow = replace(span, low=frequencies[-1], direct=False)
            return [block.solver for block in self._of_order(rich, order, narrow)]

        return by_solving(solvers, richer, frequencies)


def _follow(
    span: FrequencyRange,
    options: Tracking,
    grid: NDArray,
    to_zero: bool,
    solver: RootSolver,
    tick: Callable[[], object] = lambda: None,
) -> tuple[Followed, int]:
    """The roots of one block, and the number of solves that they took."""
    solver = replace(solver, cost=Cost())
    anchors = np.union1d(grid[::-2], grid[:1])[::-1]
    anchors = np.union1d(anchors[:16], grid[:1]) if len(anchors) < 20 else np.sort(anchors)
    solve = solver if span.direct else LocalRoots(solver, anchors, span.tolerance)
    ending = 6e-4 if solver.absorption is None else 3e-3
    tracker = RootTracker(solve, span.window, options, solver.at_edge, ending, tick)
    return tracker.follow(grid, span.low if to_zero else None), solver.cost.solves
