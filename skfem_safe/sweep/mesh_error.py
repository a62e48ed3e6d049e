"""The discretisation error, from residuals of the modes on richer elements."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

from skfem_safe.fem import Discretization, Polynomial
from skfem_safe.fem.assembly import LinearMap
from skfem_safe.solvers import BlockSolver, Cost, ModeWindow, Pencil, first_guesses, lowest_modes
from skfem_safe.solvers.coupled import make_pencil
from skfem_safe.sweep.cell_shares import CellShares
from skfem_safe.sweep.cores import meanwhile, share
from skfem_safe.sweep.preparation import PreparedSolvers
from skfem_safe.symmetry import Block, split_order
from skfem_safe.symmetry.blocks import selection
from skfem_safe.symmetry.real import hermitian_form
from skfem_safe.waveguides.located_error import LocatedError

# Places in the range, and how many modes of a block to take there. The second is for the long
# waves, which have no frequency at the first.
_PROBES = ((0.0, math.inf), (0.1, 6), (0.5, math.inf), (1.0, math.inf))
# A branch's error peaks where it leaves the range, so modes near f_max are sampled here as well.
_BETWEEN, _NEAR_TOP = (0.25, 0.7, 0.85), 0.75
_CYLINDER_ORDERS = 8
_LOT = 20  # modes that are checked together
# Threads gain nothing on fewer unknowns, and on more their arrays would raise the peak memory.
_SHARED_SIZES = range(3000, 200_000)

# A wavenumber, with the solver, frequencies and vectors of the modes sampled there.
_Probe = tuple[float, BlockSolver, NDArray, NDArray]


@dataclass(frozen=True)
class ErrorSample:
    """The relative frequency `errors` of sampled modes whose angular frequencies are `omega`.

    Of those, `drifts` come from integrals that miss the true ones, as over curved edges. On a
    section the rest is shared out in `by_cell` (cells, modes).
    """

    omega: NDArray
    errors: NDArray
    drifts: NDArray | None = None
    by_cell: NDArray | None = None

    def located(self, model: Discretization) -> float:
        """The largest error, in the form that tells `Waveguide.discretize` most."""
        if self.by_cell is None or self.drifts is None:
            return self.largest
        return LocatedError.of(self.largest, model.space.mesh, self.by_cell, self.drifts.max())

    @property
    def largest(self) -> float:
        return float(self.errors.max(initial=0))

    def holds_up_to(self, accuracy: float) -> float:
        """The frequency (Hz) below which every sampled mode meets `accuracy`."""
        first = self.omega[self.errors > accuracy].min(initial=math.inf)
        return (
            first
            if math.isinf(first)
            else self.omega[self.omega < first].max(initial=0) / (2 * math.pi)
        )


class MeshCheck:
    """The check against the elements of `rich`. Close it."""

    def __init__(self, rich: Discretization) -> None:
        self._rich, self._stack = rich, ExitStack()
        self._early: Callable[[], tuple[Block, Pencil]] | None = None

    def start(self, first: Block) -> None:
        """Let another core set up the problem, for the modes of blocks like `first`."""
        pays = self._rich.space.dim == 2 and self._rich.unknowns in _SHARED_SIZES
        whole = partial(_whole, self._rich, first)
        self._early = self._stack.enter_context(meanwhile(whole, pays))

    def __call__(
        self, problem: PreparedSolvers, target: ModeWindow, k_min: float, cost: Cost
    ) -> ErrorSample:
        whole = self._early or partial(_whole, self._rich, problem.solvers[0].block)
        return _mesh_error(self._rich, whole, problem, target, k_min, cost)

    def close(self) -> None:
        self._stack.close()


def _whole(rich: Discretization, first: Block) -> tuple[Block, Pencil]:
    block = Block(first.catalogue, selection(~rich.fixed), first.phases)
    pencil = _pencil(block, hermitian_form(rich.polynomial(), first.phases))
    pencil.definite.analyse()
    return block, pencil


def _pencil(block: Block, polynomial: Polynomial) -> Pencil:
    return make_pencil(block, replace(polynomial, exact_k1=None), Cost())


def _mesh_error(
    rich: Discretization,
    whole: Callable[[], tuple[Block, Pencil]],
    problem: PreparedSolvers,
    target: ModeWindow,
    k_min: float,
    cost: Cost,
) -> ErrorSample:
    """Each sampled mode's fall in frequency, were it solved on `rich`, to second order."""
    model = problem.model
    assert model is not None
    lift = rich.space.interpolation_from(model.space)
    window = ModeWindow(1.05 * target.omega, target.modes)
    solvers = problem.solvers
    if target.modes is None and solvers[0].block.order is not None:
        solvers = _of_some_orders(solvers, target.omega, k_min)
    counts, probes = first_guesses(solvers, window, k_min), []
    seen = [0] * len(counts)
    # At k = 0 itself, no potential holds the uniform field along x.
    least_k = 0.01 * problem.k_max * any(field.massless for field in model.layout.fields)
    between = [(fraction, math.inf) for fraction in _BETWEEN if math.isfinite(target.omega)]
    for fraction, most in sorted([*_PROBES, *between]):
        least = _NEAR_TOP * target.omega if fraction in _BETWEEN else 0
        k = max(k_min + fraction * (problem.k_max - k_min), least_k)
        found, counts = lowest_modes(solvers, window, k, counts)
        for n, (solver, modes) in enumerate(zip(solvers, found, strict=True)):
            # A mode just above f_max stands for itself where it was below it.
            seen[n] = max(seen[n], int((modes.omega <= target.omega).sum()))
            moving = np.flatnonzero(modes.omega[: int(min(counts[n], seen[n], most))] > least)
            if len(moving):
                probes.append((k, solver, modes.omega[moving], modes.vectors[:, moving]))
    if not probes:
        return ErrorSample(np.zeros(0), np.zeros(0))
    results, shares = [], CellShares(model, rich) if model.space.dim == 2 else None
    for block, pencil, group in _rich_blocks(rich, whole, probes):
        results += _falls(model, lift, block, pencil, group, shares)
        cost.add(pencil.cost)
    omega, drifts, gains = map(np.hstack, zip(*results, strict=True))
    return ErrorSample(omega, drifts + gains.sum(axis=0), drifts, gains if shares else None)


def _some_of(orders: Iterable[int | None]) -> set[int]:
    """An even choice of a cylinder's orders, with the lowest and the highest."""
    rising = sorted({order or 0 for order in orders})
    return {rising[round(n)] for n in np.linspace(0, len(rising) - 1, _CYLINDER_ORDERS)}


def _of_some_orders(solvers: list[BlockSolver], omega: float, k: float) -> list[BlockSolver]:
    """Of the orders that have a mode below `omega` at `k`, only those that will be checked."""
    top = next((n for n in range(len(solvers), 0, -1) if solvers[n - 1](k, 2).omega[0] <= omega), 0)
    chosen = _some_of(solver.block.order for solver in solvers[:top] or solvers)
    # Past the last that starts in range, an order may still dip into it.
    return [s for n, s in enumerate(solvers) if n >= top or s.block.order in chosen]


def _rich_blocks(
    rich: Discretization, whole: Callable[[], tuple[Block, Pencil]], probes: list[_Probe]
) -> Iterator[tuple[Block, Pencil, list[_Probe]]]:
    first = probes[0][1].block
    if first.order is None:
        yield *whole(), probes
        return
    for order in _some_of(probe[1].block.order for probe in probes):
        parts = split_order(rich, first.catalogue, order)
        for block in parts.blocks:
            if group := [probe for probe in probes if probe[1].block.code == block.code]:
                yield block, _pencil(block, parts.polynomial), group


def _definite(pencil: Pencil, k: float, shift: float) -> LinearMap:
    try:
        return pencil.factorize(k, shift, rough=True)
    except np.linalg.LinAlgError:  # a buckled mode lies below the shift
        return pencil.factorize(k, shift + (k * pencil.speeds.max()) ** 2, rough=True)


def _falls(
    model: Discretization,
    lift: sparse.csr_array,
    block: Block,
    pencil: Pencil,
    probes: list[_Probe],
    shares: CellShares | None,
) -> list[tuple[NDArray, NDArray, NDArray]]:
    """For each probe: its frequencies, their drifts, and the gains of each cell or of all."""
    shift = 0.05 * max(omega.max() for _, _, omega, _ in probes) ** 2 + 1e3 * pencil.noise
    wavenumbers = sorted({probe[0] for probe in probes})
    lengths = abs(block.basis).power(2).sum(axis=0)[:, None]

    def fall(solve: LinearMap, lot: list[_Probe]) -> tuple[NDArray, NDArray, NDArray]:
        omega = np.concatenate([probe[2] for probe in lot])
        k = np.concatenate([np.full(len(probe[2]), probe[0]) for probe in lot])
        # Both blocks scale the same component by i, so the scaling can be left out.
        nodal = model.to_nodes(np.hstack([s.block.basis @ s.coordinates(v) for _, s, _, v in lot]))
        lifted = (lift @ nodal.reshape(lift.shape[1], -1)).reshape(-1, len(omega))
        del nodal
        if block.basis.shape[0] != block.basis.shape[1] or block.order is not None:
            lifted = block.basis.conj().T @ lifted / lengths
        residuals = pencil.inertia(lifted, omega**2)
        residuals *= -1
        residuals += pencil.matrices[0] @ lifted
        for power in (1, 2) if k.any() else ():
            residuals += pencil.matrices[power] @ (k**power * lifted)
        # The first term is the change of quadrature; the second, what the new functions gain.
        drift = np.abs(np.einsum("ij,ij->j", lifted.conj(), residuals).real)
        corrections = solve(residuals)
        gains = np.einsum("ij,ij->j", residuals.conj(), corrections).real[None]
        if shares:
            gains = gains * shares(residuals, corrections)
        scale = 2 * omega**2 + 1e4 * pencil.noise
        return omega, np.maximum(drift - 100 * pencil.noise, 0) / scale, gains / scale

    if model.space.dim == 1:
        return [
            fall(_definite(pencil, k, shift), [probe for probe in probes if probe[0] == k])
            for k in wavenumbers
        ]
    # What a 2D mesh lacks is far shorter than a wavelength, so one factorisation serves all k.
    solve = _definite(pencil, sum(wavenumbers) / len(wavenumbers), shift)
    pencil.forget_analysis()
    each = share if pencil.size in _SHARED_SIZES else map
    return list(each(partial(fall, solve), _in_lots(probes)))


def _in_lots(probes: list[_Probe]) -> Iterator[list[_Probe]]:
    """A few modes cost nearly as much as many, since the matrices must be read either way."""
    total = sum(len(probe[2]) for probe in probes)
    enough, lot = total / (2 * math.ceil(total / (2 * _LOT))), []
    for probe in sorted(probes, key=lambda probe: -len(probe[2])):  # large ones go alone
        lot.append(probe)
        if sum(len(member[2]) for member in lot) >= enough:
            yield lot
            lot = []
    if lot:
        yield lot
