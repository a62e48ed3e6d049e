"""Fill in a branch between its solved points, from their frequencies and group velocities."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solved import SolvedBranch
from skfem_safe.solved.mode import phase_velocity
from skfem_safe.tracking.hermite import interpolate, slope_bulge


@dataclass(frozen=True, eq=False)
class Samples:
    """Points along a branch, in SI. NaN parts its stretches."""

    wavenumber: NDArray
    frequency: NDArray
    phase_velocity: NDArray
    group_velocity: NDArray

    @property
    def energy_velocity(self) -> NDArray:
        return self.group_velocity

    @property
    def wavelength(self) -> NDArray:
        return 2 * math.pi / np.where(self.wavenumber > 0, self.wavenumber, np.nan)


def smooth(branch: SolvedBranch, k_max: float, f_max: float, density: int = 250) -> Samples:
    """The solved points, and more so that no step passes 1 / `density` of either range."""
    parts = []
    for stretch in branch.stretches:
        k, frequency = branch.k[stretch], branch.frequency[stretch]
        steps = density * np.maximum(np.diff(k) / k_max, np.abs(np.diff(frequency)) / f_max)
        # Velocities change fastest near k = 0, in steps that are short but long beside k itself.
        steps = np.maximum(steps, density / 16 * np.diff(k) / np.maximum(k[1:], 1e-3 * k_max))
        counted = np.concatenate([[0], np.cumsum(np.maximum(np.ceil(steps), 1))])
        filled = np.interp(np.arange(counted[-1] + 1), counted, k)
        parts += [_on_stretch(branch, stretch, filled), np.full((4, 1), np.nan)]
    return Samples(*np.hstack(parts[:-1]))


def sample(branch: SolvedBranch, k: NDArray) -> Samples:
    """The branch at those of the rising wavenumbers `k` that it reaches."""
    parts = [
        _on_stretch(branch, s, k[(k >= branch.k[s][0]) & (k <= branch.k[s][-1])])
        for s in branch.stretches
    ]
    return Samples(*np.hstack(parts))


def _on_stretch(branch: SolvedBranch, stretch: slice, at: NDArray) -> NDArray:
    k, velocity = branch.k[stretch], branch.group_velocity[stretch]
    omega = 2 * math.pi * branch.frequency[stretch]
    values, slopes = interpolate(k, omega, velocity, at), np.interp(at, k, velocity)
    if len(k) > 1:
        left = np.clip(np.searchsorted(k, at, side="right") - 1, 0, len(k) - 2)
        t = (at - k[left]) / np.diff(k)[left]
        bulge = np.diff(omega) / np.diff(k) - (velocity[:-1] + velocity[1:]) / 2
        for zone in (zone for tracked in branch.solution.tracked for zone in tracked.zones):
            bulge[(k[:-1] < zone.end) & (zone.start < k[1:])] = 0  # a cubic overshoots at a kink
        slopes += slope_bulge(t, bulge[left])
    return np.array([at, values / (2 * math.pi), phase_velocity(at, values, slopes), slopes])
