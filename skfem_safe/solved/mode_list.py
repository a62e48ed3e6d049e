"""Lists of modes, which show as tables."""

import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from skfem_safe.solved.shape import ModeShape
from skfem_safe.terminal import printable
from skfem_safe.units import hertz

Listed = TypeVar("Listed", bound=ModeShape)
Frequencies = Sequence[float] | NDArray

_WORDS = 2  # columns, before the numbers


class ModeList(list[Listed]):
    """A plain list, but that `print` and notebooks show it as a table."""

    @overload
    def __getitem__(self, index: SupportsIndex) -> Listed: ...
    @overload
    def __getitem__(self, index: slice) -> "ModeList[Listed]": ...
    def __getitem__(self, index: SupportsIndex | slice) -> "Listed | ModeList[Listed]":
        if isinstance(index, slice):
            return ModeList(super().__getitem__(index))
        return super().__getitem__(index)

    def __str__(self) -> str:
        if (rows := self._rows()) is None:
            return repr(self)
        # The character comes last, so that scripts find the numbers in their columns.
        rows = [[label, *numbers, character] for label, character, *numbers in rows]
        first, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
        layout = "  ".join([f"{{:<{first}}}", *(f"{{:>{width}}}" for width in widths), "{}"])
        return printable("\n".join(layout.format(*row).rstrip() for row in rows))

    def _repr_html_(self) -> str | None:
        if (rows := self._rows()) is None:
            return None

        def line(row: Sequence[str], tag: str) -> str:
            sides = ["left"] * _WORDS + ["right"] * (len(row) - _WORDS)
            cells = zip(sides, map(html.escape, row), strict=True)
            joined = "".join(f'<{tag} style="text-align:{s}">{text}</{tag}>' for s, text in cells)
            return f"<tr>{joined}</tr>"

        return f"<table>{line(rows[0], 'th')}{''.join(line(row, 'td') for row in rows[1:])}</table>"

    def _rows(self) -> list[list[str]] | None:
        """With the headings first. None if it is empty, or has been given other things to hold."""
        if not self or not all(isinstance(mode, ModeShape) for mode in self):
            return None
        columns: dict[str, Callable[[Any], float]] = {
            "k (rad/m)": lambda mode: mode.k.real,
            "Wavelength (mm)": lambda mode: 1e3 * mode.wavelength,
            "Phase (m/s)": lambda mode: mode.phase_velocity,
        }
        if any(isinstance(mode.k, complex) for mode in self):
            columns["Energy (m/s)"] = lambda mode: mode.energy_velocity
            columns["Loss (dB/m)"] = lambda mode: mode.attenuation()
        else:
            columns["Group (m/s)"] = lambda mode: mode.group_velocity
        rows = [["Mode", "Character", "Frequency", *columns]]
        for mode in self:
            numbers = (f"{value(mode) + 0.0:.6g}" for value in columns.values())
            like = getattr(mode, "resembles", "")
            words = [mode.character, *[f"like {like}"] * (like not in ("", mode.label))]
            rows.append(
                [mode.label, ", ".join(filter(None, words)), hertz(mode.frequency), *numbers]
            )
        return rows


def at_each(
    frequency: object, check: Callable[[object], float], modes: Callable[[float], Iterable[Listed]]
) -> ModeList[Listed] | list[ModeList[Listed]]:
    """The `modes` at one frequency, or a list of them for each of several. `check` gives ω."""
    several = isinstance(frequency, Sequence) and not isinstance(frequency, str | bytes)
    if not several and not np.ndim(frequency):  # type: ignore[arg-type]
        return ModeList(modes(check(frequency)))
    assert isinstance(frequency, Iterable)
    return [ModeList(modes(omega)) for omega in [check(one) for one in frequency]]
