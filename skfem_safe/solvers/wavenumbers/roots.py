"""The forward roots of one block at one frequency."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class RootWindow:
    """Roots are wanted below `decay` (Np/m). Those that `step` (rad/s) may bring in are guards."""

    decay: float
    step: float = 0.0

    def holds(self, k: NDArray) -> NDArray:
        return k.imag <= self.decay

    def reaches(self, k: NDArray, slope: NDArray) -> NDArray:
        """Which roots are in the window, or may be within one step."""
        return k.imag - 2 * np.abs(slope) * self.step < 1.2 * self.decay

    def guards(self, k: NDArray, slope: NDArray) -> NDArray:
        """The wanted roots and their guards, which include the next two in any case."""
        near = self.reaches(k, slope)
        near[np.argsort(k.imag)[: self.holds(k).sum() + 2]] = True
        return near


@dataclass(frozen=True, eq=False)
class Roots:
    """Column n of `right` and `left` belongs to the root `owner[n]`; a degenerate one has several.

    Left vectors are scaled so that lᵀ (∂Q/∂k) x = 1. `duals` holds lᵀB and lᵀC. `confined` is the
    share of a root's energy that lies in the guide, and `drift` how far an absorber moves its k.
    """

    omega: complex
    k: NDArray
    slope: NDArray  # dk/dω
    codes: NDArray
    owner: NDArray
    right: NDArray
    left: NDArray
    duals: NDArray
    confined: NDArray
    drift: NDArray
    complete: bool = True

    @classmethod
    def none(cls, omega: complex) -> "Roots":
        values, numbers, vectors = np.zeros(0), np.zeros(0, dtype=int), np.zeros((0, 0))
        return cls(
            omega, values, values, numbers, numbers, vectors, vectors, vectors, values, values
        )

    def __len__(self) -> int:
        return len(self.k)

    @cached_property
    def sizes(self) -> NDArray:
        return np.bincount(self.owner, minlength=len(self))

    @cached_property
    def firsts(self) -> NDArray:
        """The first column of each root."""
        return np.searchsorted(self.owner, np.arange(len(self)))

    @property
    def scale(self) -> NDArray:
        """What an error in k is measured against: |k|, but finite at a cut-off."""
        return np.maximum(np.abs(self.k), 0.2 * abs(self.omega) * np.abs(self.slope))

    def only(self, kept: NDArray) -> "Roots":
        """Those of a mask."""
        columns = kept[self.owner]
        return replace(
            self,
            **{name: getattr(self, name)[kept] for name in _OF_A_ROOT},
            owner=(np.cumsum(kept) - 1)[self.owner[columns]],
            right=self.right[:, columns],
            left=self.left[:, columns],
            duals=self.duals[:, columns],
        )

    def against(self, k: NDArray, vectors: NDArray) -> NDArray:
        """lᵢᵀ (B + (kᵢ + kⱼ) C) xⱼ: by biorthogonality, the share of each of these roots in xⱼ."""
        linear, quadratic = self.duals @ vectors
        return linear + (self.k[self.owner, None] + k) * quadratic

    @cached_property
    def own_overlap(self) -> NDArray:
        """1 for each column, unless the surroundings hold a part of it."""
        linear, quadratic = (self.duals * self.right.T).sum(axis=2)
        return linear + 2 * self.k[self.owner] * quadratic


_OF_A_ROOT = ("k", "slope", "codes", "confined", "drift")


def is_forward(k: NDArray, slope: NDArray) -> NDArray:
    """A wave that all but keeps its size goes the way of its energy; any other, of its decay."""
    travelling = (np.abs(k.imag) < 0.02 * np.abs(k.real)) & (
        np.abs(slope.imag) < 0.2 * np.abs(slope.real)
    )
    return np.where(travelling, slope.real > 0, k.imag > 0)
