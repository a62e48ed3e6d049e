"""Drop the digits of a reduced basis that no mode shows, so that its file compresses."""

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solvers.projection import Projection
from skfem_safe.solvers.threads import single_threaded_blas
from skfem_safe.tracking import Tracked

_WORTH_ROUNDING = 200_000  # bytes
# Binary digits of a vector that makes up a whole mode, and the fewest and most of any.
_BITS, _FEWEST_BITS, _ALL_BITS = 28, 10, 50


def rounded_basis(
    source: Projection, tracked: Tracked, floor: float
) -> tuple[NDArray, NDArray | None]:
    """The rows, and what was added to each so that all its numbers have one sign and exponent.

    Frequencies and velocities come from the matrices alone, and so keep every digit.
    """
    # Where several fields couple, a small share of one may be all that there is of it.
    if source.basis.nbytes < _WORTH_ROUNDING or not source.quadratic:
        return source.basis, None
    with single_threaded_blas():
        bits = np.ceil(_BITS + np.log2(_importance(source, tracked, floor) + 1e-30))
    bits[: source.rigid] = _ALL_BITS
    rounded = np.array(source.basis, order="C")
    offsets = np.zeros(source.size)
    for number in np.flatnonzero(bits < _ALL_BITS):
        row = rounded[number].view(float)
        bound = np.ldexp(1.0, np.frexp(np.abs(row).max())[1])
        step, offsets[number] = bound / 2 ** max(bits[number], _FEWEST_BITS), 3 * bound
        row[:] = np.round(row / step) * step + offsets[number]
    return rounded, offsets * (1 + 1j if np.iscomplexobj(rounded) else 1)


def _importance(source: Projection, tracked: Tracked, floor: float) -> NDArray:
    """Each vector's largest share of a mode, and more where the mode's strains are small."""
    top = max((curve.omega[curve.wanted].max(initial=0) for curve in tracked.curves), default=0)
    if top <= 0:
        return np.ones(source.size)
    start, end = max(tracked.k[0], floor, 1e-9 * tracked.k[-1]), tracked.k[-1]
    count = max(curve.index.max() + curve.size for curve in tracked.curves)
    largest = np.zeros(source.size)
    for k in np.union1d(np.linspace(start, end, 17), np.geomspace(start, end, 7)):
        values, vectors = source.eigenpairs(float(k), count)
        omega = np.sqrt(np.abs(values)).clip(1e-12 * top)
        shares = np.abs(vectors) * np.where(omega < 1.2 * top, (top / omega) ** 1.5, 0)
        largest = np.maximum(largest, shares.max(axis=1))
    return largest
