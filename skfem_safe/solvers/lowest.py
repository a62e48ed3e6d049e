"""The wanted modes of every block at one wavenumber."""

from collections.abc import Iterator, Sequence

from skfem_safe.solvers.block_solver import BlockSolver
from skfem_safe.solvers.eigenpairs import Eigenpairs
from skfem_safe.solvers.window import ModeWindow

# Wavenumbers solved before the counts are looked at: for small blocks, and for several others.
_STACK, _RUN = 128, 8


def lowest_modes(
    solvers: Sequence[BlockSolver], target: ModeWindow, k: float, guesses: Sequence[int]
) -> tuple[list[Eigenpairs], list[int]]:
    """Each block's eigenpairs, guards included, and how many of them `target` wants.

    `guesses` are estimates of those counts; they affect only the cost.
    """
    asked = list(map(_with_guards, solvers, guesses))
    found = [solver(k, count) for solver, count in zip(solvers, asked, strict=True)]
    return _topped_up(solvers, target, k, found, asked)


def first_guesses(solvers: Sequence[BlockSolver], target: ModeWindow, k: float) -> list[int]:
    """Guesses for `lowest_modes`. From zero, it would solve many times to reach a large count."""
    if target.modes is not None:
        return [target.modes // len(solvers)] * len(solvers)
    return [
        int((s.reduced.spectrum(max(k, s.floor), 1)[0] <= target.omega**2).sum())
        if s.reduced and not s.stacks
        else 0
        for s in solvers
    ]


def lowest_modes_along(
    solvers: Sequence[BlockSolver],
    target: ModeWindow,
    wavenumbers: Sequence[float],
    guesses: Sequence[int],
) -> Iterator[tuple[list[Eigenpairs], list[int]]]:
    """`lowest_modes` at each of `wavenumbers`. `guesses` are for the first."""
    run = _RUN if len(solvers) > 1 and all(solver.reduced for solver in solvers) else 1
    run = _STACK if all(solver.stacks for solver in solvers) else run
    for start in range(0, len(wavenumbers), run):
        part = wavenumbers[start : start + run]
        ample = (2 * n + 1 if s.stacks else n for s, n in zip(solvers, guesses, strict=True))
        asked = list(map(_with_guards, solvers, ample))
        columns = [s.along(part, n) for s, n in zip(solvers, asked, strict=True)]
        for k, *row in zip(part, *columns, strict=True):
            found, guesses = _topped_up(solvers, target, k, row, asked.copy())
            kept = map(_with_guards, solvers, guesses)
            yield list(map(Eigenpairs.lowest, found, kept)) if run > 1 else found, guesses


def _with_guards(solver: BlockSolver, wanted: int) -> int:
    return wanted + solver.guard(wanted) + 1


def _topped_up(
    solvers: Sequence[BlockSolver],
    target: ModeWindow,
    k: float,
    found: list[Eigenpairs],
    asked: list[int],
) -> tuple[list[Eigenpairs], list[int]]:
    copies = [solver.block.copies for solver in solvers]
    while True:
        counts, settled = target.counts([modes.omega for modes in found], copies), True
        for n, (solver, count) in enumerate(zip(solvers, counts, strict=True)):
            needed = count + solver.guard(count)
            if needed > asked[n] < solver.size:
                asked[n] = needed + (count // 2 if count >= len(found[n].omega) else 0)
                found[n], settled = solver(k, asked[n]), False
        if settled:
            return found, counts
