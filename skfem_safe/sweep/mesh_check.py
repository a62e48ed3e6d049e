"""Run the mesh check beside the sweep, as far as other cores allow."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import cache, partial

import numpy as np

from skfem_safe.fem import Discretization
from skfem_safe.solvers import Cost, ModeWindow
from skfem_safe.sweep import mesh_error
from skfem_safe.sweep.cores import meanwhile
from skfem_safe.sweep.forks import Fork, NoAnswer, can_fork
from skfem_safe.sweep.mesh_error import ErrorSample, RichProblem
from skfem_safe.sweep.preparation import PreparedSolvers
from skfem_safe.sweep.probes import probes_of
from skfem_safe.symmetry import Block

# Tracking is not much longer than the check while the squares of its bases' sizes sum to less
# than this many times the unknowns.
_BRIEF_TRACKING = 2


class MeshCheck:
    """The check of `model` against the elements of `rich`. Close it."""

    def __init__(self, model: Discretization, rich: Discretization) -> None:
        self._set_up, self._stack = partial(RichProblem, model, rich), ExitStack()
        self._unknowns = rich.unknowns
        self._pays = rich.space.dim == 2 and rich.unknowns in mesh_error.SHARED_SIZES
        self._early: Callable[[], RichProblem] | None = None
        self._fork: Fork | None = None

    def start(self, first: Block) -> None:
        """Let another core set up the problem, for the modes of blocks like `first`."""
        if self._pays and can_fork():
            problem = cache(partial(self._set_up, first))
            fork = Fork(lambda probes: problem().errors(probes), problem, threads=True)
            self._fork = self._stack.enter_context(closing(fork))
        else:
            self._early = self._stack.enter_context(
                meanwhile(partial(self._set_up, first), self._pays)
            )

    def leaves_time_to_track(self, problem: PreparedSolvers) -> bool:
        """Whether it runs elsewhere, and little is lost by tracking on a mesh that then fails."""
        squares = sum(solver.size**2 for solver in problem.solvers)
        return self._fork is not None and squares < _BRIEF_TRACKING * self._unknowns

    def __call__(
        self,
        problem: PreparedSolvers,
        target: ModeWindow,
        k_min: float,
        cost: Cost,
        beside: Callable[[], object] = lambda: None,
    ) -> ErrorSample:
        """The errors. `beside` is called first, once any other core has its work."""
        probes, found = probes_of(problem, target, k_min), None
        if not probes:
            return ErrorSample(np.zeros(0), np.zeros(0))
        if self._fork:
            self._fork.ask([probe.standing_alone() for probe in probes])
        beside()
        if self._fork:
            with suppress(NoAnswer):
                found = self._fork.answer()
        set_up = self._early or partial(self._set_up, problem.solvers[0].block)
        errors, spent = found or set_up().errors(probes)
        cost.add(spent)
        return errors

    def close(self) -> None:
        self._stack.close()
