"""Cubic interpolation of a curve from its values and slopes."""

import numpy as np
from numpy.typing import NDArray


def cubic_weights(t: NDArray) -> NDArray:
    """Weights (…, 4) of (start, end, Δk × first slope, Δk × last slope) at fractions `t`."""
    s = 1 - t
    return np.stack([s * s * (1 + 2 * t), t * t * (1 + 2 * s), t * s * s, -t * t * s], axis=-1)


def slope_bulge(t: NDArray | float, excess: NDArray | float) -> NDArray | float:
    """How far a cubic's slope is above a straight line between its slopes at the ends.

    `excess` is that of its chord over the mean of those two.
    """
    return 6 * t * (1 - t) * excess


def interpolate(k: NDArray, omega: NDArray, velocity: NDArray, at: NDArray) -> NDArray:
    """ω at the wavenumbers `at`; NaN outside the curve."""
    if len(k) < 2:
        return np.where(at == k[0], omega[0], np.nan)
    left = np.clip(np.searchsorted(k, at, side="right") - 1, 0, len(k) - 2)
    step = k[left + 1] - k[left]
    ends = [omega[left], omega[left + 1], step * velocity[left], step * velocity[left + 1]]
    values = (cubic_weights((at - k[left]) / step) * np.stack(ends, axis=-1)).sum(axis=-1)
    return np.where((at >= k[0]) & (at <= k[-1]), values, np.nan)
