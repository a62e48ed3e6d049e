"""Quantities along the branches of a spectrum."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from skfem_safe.analysis.chart import ChartCurve, ChartData
from skfem_safe.analysis.excitation import Coupling, force_unit
from skfem_safe.analysis.pulses import couplant_speed
from skfem_safe.analysis.residues import amplitudes
from skfem_safe.analysis.sampling import choose
from skfem_safe.analysis.transducers import Transducer
from skfem_safe.errors import positive
from skfem_safe.materials import Fluid, Material
from skfem_safe.solved.roots import RootBlock
from skfem_safe.solved.spectrum import SolvedRootBranch, SolvedSpectrum

Choice = str | Iterable[str] | None


def _chart(
    waves: SolvedSpectrum,
    modes: Choice,
    quantity: str,
    unit: str,
    values: Callable[[SolvedRootBranch], NDArray],
) -> ChartData:
    curves = []
    for branch in choose(waves, modes):
        with np.errstate(divide="ignore", invalid="ignore"):
            found = values(branch)
        found, sure = np.where(np.isfinite(found), found, np.nan), np.zeros(len(found), dtype=bool)
        arrays = branch.k.real.copy(), branch.frequency, found, sure
        curves.append(ChartCurve(branch.label, branch.family, *arrays, branch.stretches))
    return ChartData(quantity, unit, tuple(curves), (), waves.families, None, waves.aliases)


def attenuation_chart(waves: SolvedSpectrum, modes: Choice) -> ChartData:
    return _chart(waves, modes, "Attenuation", "dB/m", lambda branch: branch.attenuation)


def time_of_flight_chart(waves: SolvedSpectrum, distance: float, modes: Choice) -> ChartData:
    distance = positive("distance", distance)
    return _chart(waves, modes, "Time of flight", "s", lambda b: distance / abs(b.energy_velocity))


def wedge_angle_chart(
    waves: SolvedSpectrum, couplant: float | str | Material | Fluid, modes: Choice
) -> ChartData:
    speed = couplant_speed(couplant)

    def angles(branch: SolvedRootBranch) -> NDArray:
        sines = np.where(branch.k.real != 0, speed / np.abs(branch.phase_velocity), np.nan)
        return np.degrees(np.arcsin(sines))

    return _chart(waves, modes, "Wedge angle", "°", angles)


def excitability_chart(
    waves: SolvedSpectrum, source: Transducer, receiver: Transducer | None, modes: Choice
) -> ChartData:
    coupling = Coupling.of(waves.solution, source, receiver)
    solved: dict[tuple[RootBlock, float], tuple[NDArray, NDArray]] = {}

    def at(block: RootBlock, omega: float, k: complex) -> float:
        if (block, omega) not in solved:
            roots = block.quick(omega)
            solved[block, omega] = roots.k, amplitudes(waves.solution, block, roots, coupling)
        found, values = solved[block, omega]
        return abs(values[np.abs(found - k).argmin()]) if len(found) else math.nan

    def along(branch: SolvedRootBranch) -> NDArray:
        values = np.full(len(branch.k), np.nan)
        for (block, trail), stretch in zip(branch.trails, branch.stretches, strict=True):
            points = zip(trail.omega[trail.wanted].tolist(), trail.k[trail.wanted], strict=True)
            values[stretch.stop - trail.wanted.sum() : stretch.stop] = [
                at(block, *p) for p in points
            ]
        return values

    return _chart(waves, modes, "Excitability", f"m/{force_unit(waves)}", along)
