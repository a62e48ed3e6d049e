"""Name tracked roots: after their lossless parents in vacuum, or as waves of the surroundings.

A name is settled where a wave starts to travel, from what holds at and below that frequency. Every
wave of the guide is tracked, in the bound or not, so neither the range nor the bound changes one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solvers.wavenumbers.parents import (
    LIKELY,
    Parent,
    Parents,
    in_vacuum,
    loading,
    rank_among,
)
from skfem_safe.solvers.wavenumbers.roots import GUIDED, Roots
from skfem_safe.solvers.wavenumbers.solver import RootSolver
from skfem_safe.sweep.spectrum.kinds import EVANESCENT, GUIDE, NO_PARENT, wave_kinds
from skfem_safe.symmetry import ModeClass
from skfem_safe.tracking.root_paths import Followed, vanishes


@dataclass(eq=False)
class BranchSegment:
    """The places `span` of a path, which bear one name. Over `run` it is a wave of that `kind`.

    `fundamental` says that the mode of that name starts at 0 Hz.
    """

    path: int
    span: slice
    run: slice
    kind: str
    label: str = ""
    fundamental: bool = False


@dataclass(frozen=True, eq=False)
class Namer:
    """`solver` can make the surroundings lighter. `density` is the guide's mean."""

    followed: Followed
    solver: RootSolver
    parents: Parents | None
    density: float

    def segments(self) -> list[BranchSegment]:
        """Those of every path that is ever wanted."""
        followed, runs, resting = self.followed, [], []
        for number, path in enumerate(followed.paths):
            if followed.along(path, "wanted").any():
                kinds = wave_kinds(self.solver, followed, path, self.density)
                backward = followed.along(path, "k").real < 0
                changes = np.flatnonzero((kinds[1:] != kinds[:-1]) | np.diff(backward)) + 1
                parts = (slice(*ends) for ends in pairwise([0, *changes.tolist(), len(kinds)]))
                own = [BranchSegment(number, run, run, kinds[run.start]) for run in parts]
                own = [segment for segment in own if segment.kind != EVANESCENT]
                runs += own
                whole = slice(0, len(kinds))
                resting += [] if own else [BranchSegment(number, whole, whole, EVANESCENT)]
        named: list[BranchSegment] = []
        for segment in [*sorted(runs, key=self._order), *sorted(resting, key=self._order)]:
            segment.label = self._label(segment, named)
            named += [segment] * bool(segment.label)
        found = []
        for number in dict.fromkeys(segment.path for segment in (*runs, *resting)):
            own = sorted((s for s in named if s.path == number), key=lambda s: s.run.start)
            found += self._parted(number, own)
        self._number_the_rest(found)
        return found

    def is_fundamental(self, segment: BranchSegment) -> bool:
        """Whether its mode starts at 0 Hz, in vacuum or on the surroundings."""
        if segment.kind in (GUIDE, EVANESCENT):
            return segment.label in self._fundamentals
        return segment.kind != NO_PARENT and self._points(segment)[0] == 0

    @cached_property
    def _fundamentals(self) -> set[str]:
        if self.parents is None:
            return set()
        roots, labels = self.parents.at(1e-3 * self.followed.points[-1].omega)
        return {label for label, low in zip(labels, vanishes(roots), strict=True) if label and low}

    def _order(self, segment: BranchSegment) -> tuple[int, float, float]:
        """By their starts. Of those that start together, the least damped go first."""
        roots, index = self._root(segment, segment.run.start)
        k = roots.k[index]
        first = -abs(k.real) if segment.kind not in (GUIDE, EVANESCENT, NO_PARENT) else k.imag
        return self._points(segment)[0], first, -abs(k.real)

    def _points(self, segment: BranchSegment) -> NDArray:
        return self.followed.paths[segment.path].points[segment.run]

    def _root(self, segment: BranchSegment, place: int) -> tuple[Roots, int]:
        path = self.followed.paths[segment.path]
        return self.followed.points[path.points[place]].roots, int(path.index[place])

    def _class(self, segment: BranchSegment) -> ModeClass:
        roots, index = self._root(segment, segment.run.start)
        return self.solver.block.catalogue[int(roots.codes[index])]

    def _label(self, segment: BranchSegment, named: list[BranchSegment]) -> str:
        if segment.kind not in (GUIDE, EVANESCENT):
            rivals = self._alive(segment, start := segment.run.start, named)
            return self._first_free(segment, start, rivals, self._series(segment))
        if label := self._inherited(segment, named):
            return label
        if (place := self._anchor(segment)) is None:
            return ""
        if self._is_enclosed(segment, place):
            roots, index = self._root(segment, place)
            wave = roots.k[index].real, roots.codes[index], self._backward(segment)
            rank = rank_among(roots, roots.travels & roots.wanted, *wave)
            return self._from_rank(segment, place, named, rank, False)
        root, likely = self._parents(segment, place)
        likely = likely if likely and likely[0].share > LIKELY else []
        if label := likely and self._free_parent(segment, place, likely, named):
            return label
        if segment.kind == EVANESCENT or self.parents is None or root.guided[0] < 0.5:
            return ""
        # Loss or the surroundings make more waves travel than do in vacuum.
        return self._from_rank(segment, place, named, self.parents.curves_below(root), bool(likely))

    def _inherited(self, segment: BranchSegment, named: list[BranchSegment]) -> str:
        """The name of the wave that it takes over from, if it starts by a bulk wavenumber."""
        roots, index = self._root(segment, start := segment.run.start)
        if segment.kind != GUIDE or not self.solver.at_edge(roots.omega, roots.k[[index]])[0]:
            return ""
        shape, k, macs = roots.right[:, roots.firsts[index]], roots.k[index].real, {}
        taken = {
            s.label
            for s in self._alive(segment, start, named)
            if not self._takes_over(segment, start, s, 0.3)
        }
        for other in (s for s in named if s.kind == GUIDE and s.label not in taken):
            place = min(self._place_of(other, segment, start), other.run.stop - 1)
            theirs, n = self._root(other, max(place, other.run.start))
            ratio = (theirs.omega / roots.omega).real
            if ratio > 0.6 and abs(theirs.k[n].real / (k * ratio) - 1) < 0.15:
                alike = theirs.codes[n] == roots.codes[index]
                macs[other.label] = (
                    alike * np.linalg.norm(shape.conj() @ theirs.right[:, theirs.owner == n]) ** 2
                )
        return max((label for label in macs if macs[label] > 0.7), key=macs.__getitem__, default="")

    def _is_enclosed(self, segment: BranchSegment, place: int) -> bool:
        """Whether the surroundings trap it or clamp it, and so keep the waves in their order."""
        if self.solver.radiation is None or segment.kind != GUIDE:
            return False
        roots, index = self._root(segment, place)
        root = roots.only(np.arange(len(roots)) == index).padded(self.solver.problem.size)
        likely = self.parents.of(root) if self.parents else []
        if likely and abs(likely[0].mac - 1) < 0.1:
            return False
        solid = any(face.waves == 3 for face in self.solver.radiation.faces)
        clamped = (
            solid and loading(self.solver, root)[0] < 0.05 * root.scale[0] and root.guided[0] > 0.8
        )
        return clamped or abs(root.sheet[0]) == len(self.solver.edges(root.omega))

    def _from_rank(
        self, segment: BranchSegment, place: int, named: list[BranchSegment], rank: int, fresh: bool
    ) -> str:
        """The first free name from `rank` on. A `fresh` one has not been borne before."""
        backward = self._backward(segment)
        rivals = [s for s in self._alive(segment, place, named) if self._backward(s) == backward]
        ended = {s.label for s in named} - {s.label for s in rivals} if fresh else set()
        labels = (
            label for label in map(self._class(segment).label, count(rank)) if label not in ended
        )
        return self._first_free(segment, place, rivals, labels)

    def _backward(self, segment: BranchSegment) -> bool:
        roots, index = self._root(segment, segment.run.start)
        return bool(roots.k[index].real < 0)

    def _series(self, segment: BranchSegment) -> Iterator[str]:
        """The names of a wave of the surroundings, in the order in which they are given."""
        kind, mode_class = segment.kind, self._class(segment)
        if kind == NO_PARENT:  # the two parities of SH waves share their numbers
            first = mode_class.first or mode_class.stride
            return (mode_class.template.format(f"e{n}") for n in count(first, mode_class.stride))
        if kind in ("Love", "Rayleigh"):
            first, stride = {"A": (0, 2), "S": (1, 2)}.get(
                mode_class.family, (mode_class.first, mode_class.stride)
            )
            return (f"{kind}{n}" for n in count(first, stride))
        name = kind if mode_class.family in "BM" else f"{kind}-{mode_class.family}"
        return (name if n == 1 else f"{name}#{n}" for n in count(1))

    def _first_free(
        self, segment: BranchSegment, place: int, rivals: list[BranchSegment], labels: Iterator[str]
    ) -> str:
        taken = {rival.label for rival in rivals if not self._takes_over(segment, place, rival)}
        return next(label for label in labels if label not in taken)

    def _alive(
        self, segment: BranchSegment, place: int, named: list[BranchSegment]
    ) -> list[BranchSegment]:
        """The other waves of its class at that place."""
        point, own = self.followed.paths[segment.path].points[place], self._class(segment)
        found = (s for s in named if self._points(s)[0] <= point <= self._points(s)[-1])
        return [s for s in found if s.path != segment.path and self._class(s) == own]

    def _place_of(self, other: BranchSegment, segment: BranchSegment, place: int) -> int:
        """The place on the `other` path that has the frequency of that on `segment`."""
        paths = self.followed.paths
        return int(paths[segment.path].points[place] - paths[other.path].points[0])

    def _takes_over(
        self, segment: BranchSegment, place: int, other: BranchSegment, within: float = 0.1
    ) -> bool:
        """Across a bulk wavenumber a wave goes on as another root, and the two may overlap."""
        roots, index = self._root(segment, place)
        _, rival = self._root(other, self._place_of(other, segment, place))
        low, high = np.sort(np.abs(roots.k[[index, rival]].real))
        edges = self.solver.edges(roots.omega).real
        return bool(((low < edges) & (edges < high)).any() and high - low < within * high)

    def _anchor(self, segment: BranchSegment) -> int | None:
        """The place at which to look for a parent, if it may have one."""
        followed, solver, path = self.followed, self.solver, self.followed.paths[segment.path]
        guided = followed.along(path, "guided")[segment.run]
        if segment.kind == GUIDE:  # by a bulk wavenumber, a wave is much like that one
            return segment.run.start + int(np.argmax(guided >= min(0.7, guided.max())))
        if solver.radiation is None:
            return None
        k = followed.along(path, "k")
        place = int(np.where(followed.along(path, "wanted"), k.imag / np.abs(k), 2).argmin())
        roots, index = self._root(segment, place)
        # Only heavy leakage can have stopped a wave.
        leaks = 5 * loading(solver, roots.padded(solver.problem.size))[index] > k[place].imag
        return place if leaks and guided[place] > GUIDED else None

    def _parents(self, segment: BranchSegment, place: int) -> tuple[Roots, list[Parent]]:
        """The root in vacuum, and the real lossless roots of its class, the likeliest first."""
        roots, index = self._root(segment, place)
        root = roots.only(np.arange(len(roots)) == index)
        if self.parents is None:
            return root, []
        if self.solver.radiation is not None:
            root = in_vacuum(self.solver, root.padded(self.solver.problem.size))
        codes, code = self.parents.at(root.omega.real)[0].codes, roots.codes[index]
        return root, [parent for parent in self.parents.of(root) if codes[parent.number] == code]

    def _free_parent(
        self, segment: BranchSegment, place: int, likely: list[Parent], named: list[BranchSegment]
    ) -> str:
        """The likeliest, unless loss has made a crossing of a veering and another bears its name."""
        if not self.solver.lossy and self.solver.radiation is None:
            return likely[0].label
        rivals = [s for s in self._alive(segment, place, named) if s.kind in (GUIDE, EVANESCENT)]
        backward, label = self._backward(segment), likely[0].label
        # Where a curve folds, a backward wave and a shorter one are born beside its first.
        folded = {parent.label for parent in likely if parent.backward}
        size = self._wavenumber(segment, segment, place)
        taken = {
            r.label
            for r in rivals
            if r.label not in folded
            or (self._backward(r) == backward and self._wavenumber(r, segment, place) > size)
        }
        if label not in taken:
            return label
        if self.solver.radiation:  # the name of a wave that has ended passes to no stranger
            alive = {rival.label for rival in rivals}
            taken |= {s.label for s in named if self._backward(s) == backward} - alive
        while label in taken and (holder := next((r for r in rivals if r.label == label), None)):
            rivals.remove(holder)
            _, theirs = self._parents(holder, self._place_of(holder, segment, place))
            if not theirs or theirs[0].share < LIKELY:
                break
            same = theirs[0].number == likely[0].number
            if same and self._takes_over(segment, place, holder, 0.3):
                return holder.label
            label = theirs[0].label
        least = 0.1 * LIKELY if self.solver.radiation else 0.0
        labels = [label, *(parent.label for parent in likely if parent.share >= least)]
        return next((label for label in labels if label not in taken), "")

    def _wavenumber(self, other: BranchSegment, segment: BranchSegment, place: int) -> float:
        """|Re k| on the `other` path, at the frequency of that place on `segment`."""
        roots, index = self._root(other, self._place_of(other, segment, place))
        return abs(roots.k[index].real)

    def _parted(self, number: int, runs: list[BranchSegment]) -> list[BranchSegment]:
        """Between two runs, the path changes its name where it decays most."""
        k = self.followed.along(self.followed.paths[number], "k")
        if not runs:
            return [BranchSegment(number, slice(0, len(k)), slice(0, len(k)), EVANESCENT)]
        start = 0
        for before, after in pairwise(runs):
            gap = slice(before.run.stop, after.run.start + 1)
            cut = gap.start + int(k[gap].imag.argmax())
            before.span, start = slice(start, cut + 1), cut
        runs[-1].span = slice(start, len(k))
        merged = runs[:1]
        for segment in runs[1:]:
            if segment.label == merged[-1].label:
                merged[-1].span = slice(merged[-1].span.start, segment.span.stop)
            else:
                merged.append(segment)
        return merged

    def _number_the_rest(self, segments: list[BranchSegment]) -> None:
        """Each root with no name that comes within the bound gets a number of its own."""
        taken = {segment.label for segment in segments}
        for segment in sorted((s for s in segments if not s.label), key=self._order):
            segment.kind = NO_PARENT
            k = self.followed.along(self.followed.paths[segment.path], "k")
            if self.solver.window.holds(k).any():
                segment.label = next(name for name in self._series(segment) if name not in taken)
                taken.add(segment.label)
