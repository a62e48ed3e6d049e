"""The same waves at a real wavenumber, where it is their frequencies that are complex."""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from skfem_safe.solvers.eigenpairs import Eigenpairs
from skfem_safe.solvers.wavenumbers.quadratic import paired, times
from skfem_safe.solvers.wavenumbers.solver import RootSolver

_MOST_STEPS = 8


class LostWave(ArithmeticError):
    """Newton's method found no frequency near the one expected."""


def frequencies_at(
    solver: RootSolver, k: float, guesses: NDArray, size: int
) -> tuple[NDArray, Eigenpairs]:
    """The ω nearest to two `guesses`, and those waves, each of `size` vectors, with its real part.

    `slopes` holds the size of their coupling, in the units that it has with no loss.
    """
    from scipy.optimize import linear_sum_assignment

    omega, columns = guesses.astype(complex).repeat(size), []
    # A closed guide's problem is all but linear in ω², so one step is as good as two.
    of_gap = 1e-4 if solver.radiation else 0.03
    for own in (slice(size), slice(size, None)):
        for _ in range(_MOST_STEPS):
            shift = complex(omega[own].mean())
            values, *vectors = _nearest(solver, k, shift, 2 * size + 2)
            close = np.abs(omega - shift) < 0.01 * abs(shift)
            close[own] = True
            if close.sum() > len(values):
                raise LostWave
            chosen = np.zeros(len(omega), dtype=int)
            chosen[close] = linear_sum_assignment(np.abs(omega[close, None] - values) ** 2)[1]
            omega[close] = values[chosen[close]]
            gap = abs(omega[0] - omega[-1])
            if abs(omega[own].mean() - shift) < of_gap * min(gap, abs(shift)) + 1e-10 * abs(shift):
                break
        else:
            raise LostWave
        columns.append([part[:, chosen[own]] for part in vectors])
    right, left, gradients, rates = map(np.hstack, zip(*columns, strict=True))
    masses = -paired(left, rates) / (2 * omega)
    slopes = (left.T @ gradients) / masses[:, None]
    velocity = (slopes.diagonal() / (2 * omega)).real
    one, other = slice(size), slice(size, None)
    both_ways = np.linalg.eigvals(slopes[one, other] @ slopes[other, one])
    coupling = np.sqrt(np.abs(both_ways).max()) * np.eye(2 * size)[::-1]
    codes = np.zeros(2 * size, dtype=int)
    return omega[[0, -1]], Eigenpairs(k, omega.real, velocity, right, coupling, codes)


def _nearest(solver: RootSolver, k: float, omega: complex, count: int) -> list[NDArray]:
    """Frequencies near `omega`; their right and left vectors; and ∂Q/∂k and ∂Q/∂ω on the right."""
    if not omega.real > 0:
        raise LostWave
    problem, radiation = solver.problem, solver.radiation
    count = min(count, problem.size)
    (a, b, c), rate, every = problem.at(omega), problem.rate(omega), np.full(count, k + 0j)
    matrix = a + k * (b + k * c) + 0j
    if radiation is not None:
        rows = radiation.felt_rows
        matrix += rows.conj().T @ radiation.impedances(omega, every[:1])[0] @ rows
    # Not quite at `omega`, which may be exact.
    factors = scipy.linalg.lu_factor(matrix + 1e-8 * omega * rate[0], check_finite=False)
    right = left = np.cos(np.arange(problem.size * count) ** 2.0).reshape(-1, count)
    for _ in range(3):
        right = np.linalg.qr(scipy.linalg.lu_solve(factors, rate[0] @ right, 0, False, False))[0]
        left = np.linalg.qr(scipy.linalg.lu_solve(factors, rate[0].T @ left, 1, False, False))[0]
    gradients, rates = (b + 2 * k * c) @ right, times(rate, every, right)
    if radiation is not None:
        _, along_k, along_omega = radiation.forces(omega, every, right)
        gradients, rates = gradients + along_k, rates + along_omega
    steps, dual, turn = scipy.linalg.eig(left.T @ matrix @ right, -left.T @ rates, left=True)
    values = omega * np.sqrt(1 + 2 * np.nan_to_num(steps, nan=1e30, posinf=1e30) / omega)
    return [values, right @ turn, left @ dual.conj(), gradients @ turn, rates @ turn]
