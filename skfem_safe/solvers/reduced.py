"""Reduced bases for all blocks over a range of wavenumbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import repeat
from operator import attrgetter
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solvers.davidson import DavidsonBasis
from skfem_safe.solvers.long_waves import long_wave_limit
from skfem_safe.solvers.pencil import Cost, Pencil
from skfem_safe.solvers.projection import Projection, unstable
from skfem_safe.solvers.subspace import Subspace
from skfem_safe.solvers.window import ModeWindow
from skfem_safe.symmetry import Block

_MOST_STEPS = 60
_MOST_BISECTIONS = 8
# Work on smaller blocks is mostly the interpreter's, which threads cannot share.
_WORTH_SHARING = 8000
# Other processes pay where the blocks, less the largest, have this many unknowns.
_WORTH_DEALING = 8000

# As `map`, perhaps on several cores.
Share = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Workers(Protocol):
    """Calls functions on numbered bases, each of which may be away in another process."""

    def is_away(self, number: int) -> bool: ...
    def run(self, tasks: Sequence[tuple[int, Callable[..., Any], tuple]]) -> list[Any]: ...
    def close(self) -> None: ...


class ReducedBases:
    """Blocks grow together, since the lowest modes of the whole may lie in any of them."""

    def __init__(
        self,
        target: ModeWindow,
        tolerance: float,
        from_zero: bool,
        tick: Callable[[], object],
        share: Share = map,
    ) -> None:
        self.target, self._tolerance, self._from_zero = target, tolerance, from_zero
        self._tick, self._share = tick, share
        self._bases: list[DavidsonBasis] = []
        self._copies: list[int] = []
        self._sampled: dict[float, int] = {}  # with the number of modes wanted there
        self._crew: Workers | None = None
        self._whole = False
        self.complete = True

    def include(self, block: Block, pencil: Pencil) -> None:
        self.adopt(block, DavidsonBasis(pencil, block.code is None, self._from_zero))

    def adopt(self, block: Block, basis: DavidsonBasis) -> None:
        """`include`, for a block whose basis may have been started."""
        self._bases.append(basis)
        self._copies.append(block.copies)
        self._sampled.clear()
        self._whole = False

    @contextmanager
    def growing(self, hire: Callable[[list[DavidsonBasis], list[int]], Workers]) -> Iterator[None]:
        """Meanwhile, large blocks are sampled by the workers that `hire` gives for their sizes."""
        sizes = [basis.pencil.size for basis in self._bases]
        if sum(sizes) - max(sizes) < _WORTH_DEALING or any(b.started for b in self._bases):
            yield
            return
        cost = self._bases[0].pencil.cost
        with closing(hire(self._bases, sizes)) as crew:
            away = [n for n in range(len(sizes)) if crew.is_away(n)]
            self._crew = crew if away else None
            try:
                crew.run([(n, _count_apart, ()) for n in away])
                yield
                results = crew.run([(n, _outcome, ()) for n in away])
            finally:
                self._crew = None
        for n, (progress, spent) in zip(away, results, strict=True):
            self._bases[n].resume(progress)
            self._bases[n].pencil.charge_to(cost)
            cost.add(spent)

    def subspace(self, number: int, k: float, count: int) -> Subspace:
        basis = self._bases[number]
        if self._crew is not None and self._crew.is_away(number):
            (progress,) = self._crew.run([(number, DavidsonBasis.progress, ())])
            progress["subspace"].pencil = basis.pencil
            return progress["subspace"]
        basis.start()
        return basis.subspace

    def source(self, number: int, block: Block) -> tuple[Projection, float]:
        """One block's small problem, and its relative error in frequency."""
        basis = self._bases[number]
        basis.rest()
        return basis.subspace.projection(block), basis.error / 2

    def confirms_gap(
        self, number: int, earlier: Projection, k: float, index: int, tolerance: float
    ) -> bool:
        """Whether a basis good to `tolerance` at `k` finds the veering that `earlier` has there."""
        basis = self._bases[number]
        basis.converge(k, index + 2, tolerance)
        found, true = (p.least_gap(k, index) for p in (earlier, basis.subspace.small_problem()))
        return true > 5 * tolerance and abs(found - true) < 0.3 * true

    def tighten(self, tolerance: float) -> None:
        """Ask for more of every later sample, and forget the errors of the earlier ones."""
        self._tolerance = tolerance
        self._sampled.clear()
        for basis in self._bases:
            basis.error = 0.0

    def sample(self, k: float) -> bool:
        """Make the wanted modes at `k` accurate. True if they were not so already."""
        if k in self._sampled or self._whole:
            return False
        self._whole = all(self._each(_started))
        if self._whole:
            return False
        self._each(DavidsonBasis.begin, repeat(k), repeat(self._tolerance))
        try:
            for attempt in range(5):
                ceiling = self._converge()
                lacked = any(self._each(attrgetter("lacked")))
                missed = self._each(DavidsonBasis.missed, repeat(ceiling)) if lacked else []
                if not any(missed):
                    break
                self._each(_recover, missed, repeat(6 * 2**attempt))
            else:
                self.complete = False
        except np.linalg.LinAlgError:
            raise unstable(k) from None
        self._each(DavidsonBasis.finish)
        self._sampled[k] = sum(self._each(attrgetter("count")))
        self._tick()
        return lacked

    def cover(self, k_min: float, k_max: float) -> None:
        """Bisect the range until a wavenumber that did not feed the bases needs nothing more."""
        self.sample(k_min)
        self.sample(k_max)
        intervals, nearest = [(k_min, k_max)], k_max
        for depth in range(_MOST_BISECTIONS):
            middles = [(start + end) / 2 for start, end in intervals]
            nearest = min([nearest, *middles])
            lacked = [self.sample(middle) or depth == 0 for middle in middles]
            intervals = [
                half
                for (start, end), middle, again in zip(intervals, middles, lacked, strict=True)
                for half in ((start, middle), (middle, end))
                if again or (depth < 3 and self._many_leave(*half))
            ]
        # Long waves change on their own scale, which may be far below the range's.
        limits = [limit for limit in self._each(_long_wave_limit) if limit is not None]
        while limits and nearest > max(5 * k_min, min(limits), 1e-6 * k_max):
            nearest /= 5
            self.sample(nearest)
        self._each(DavidsonBasis.condense)

    def _each(self, work: Callable[..., Any], *columns: Iterable[Any]) -> list:
        """As `map` over the bases and `columns`."""
        rows = list(zip(self._bases, *columns, strict=False))
        if self._crew is not None:
            return self._crew.run([(n, work, row[1:]) for n, row in enumerate(rows)])
        large = max(basis.pencil.size for basis in self._bases) >= _WORTH_SHARING
        return list((self._share if large else map)(lambda row: work(*row), rows))

    def _many_leave(self, start: float, end: float) -> bool:
        """Whether many modes pass f_max in between, and so were not checked at `end`."""
        return self._sampled.get(start, 0) > 1.3 * self._sampled.get(end, 0) + 1

    def _converge(self) -> float:
        """Step until every block is good enough; return the highest wanted frequency."""
        omegas = self._each(DavidsonBasis.omega)
        for _ in range(_MOST_STEPS):
            steps = self._each(_step, self._counts(omegas))
            omegas = [omega for _, omega in steps]
            if not any(grown for grown, _ in steps):
                break
        ceiling = self.target.ceiling(omegas, self._copies)
        return ceiling if np.isfinite(ceiling) else max(omega[-1] for omega in omegas)

    def _counts(self, omegas: list[np.ndarray]) -> list[int]:
        counts = self.target.counts(omegas, self._copies)
        if self.target.modes is None or np.dot(counts, self._copies) >= self.target.modes:
            return counts
        if np.isfinite(self.target.omega):
            return counts
        share = -(-self.target.modes // sum(self._copies))
        return [max(count, share) for count in counts]


def _started(basis: DavidsonBasis) -> bool:
    """Start it, and say whether it is whole."""
    basis.start()
    return basis.whole


def _step(basis: DavidsonBasis, count: int) -> tuple[bool, NDArray]:
    return basis.step(count), basis.omega()


def _recover(basis: DavidsonBasis, missed: int, rounds: int) -> None:
    if missed:
        basis.recover(abs(missed) + 2, rounds)


def _long_wave_limit(basis: DavidsonBasis) -> float | None:
    return long_wave_limit(basis.subspace) if basis.subspace.rigid and not basis.whole else None


def _count_apart(basis: DavidsonBasis) -> None:
    basis.pencil.charge_to(Cost())


def _outcome(basis: DavidsonBasis) -> tuple[dict[str, Any], Cost]:
    return basis.progress(), basis.pencil.cost
