"""What solids and fluids share: immutable, named properties, and their losses."""

from collections.abc import Mapping
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skfem_safe.errors import MaterialError, finite
from skfem_safe.materials.loss_laws import LossLaw
from skfem_safe.materials.properties import Properties

Losses = Mapping[LossLaw, Properties]


class Substance:
    """Under exp(−iωt), each property is its entry in `properties` − i Σ law(f) × its loss.

    Two are equal when these are, whatever their `name` and `source`.
    """

    properties: Properties
    losses: Losses
    name: str | None
    source: str | None

    @classmethod
    def unchecked(
        cls, properties: Properties, losses: Losses, name: str | None, source: str | None
    ) -> Self:
        """From constants that were checked before, so that no warning is given twice."""
        made = object.__new__(cls)
        made.__setstate__((properties, losses, name, source))
        return made

    @property
    def rho(self) -> float:
        """The density in kg/m³."""
        return float(self.properties["density"])

    def at(self, frequency: float) -> dict[str, NDArray]:
        """Each property at `frequency` in Hz, with its loss as the imaginary part."""
        if (frequency := finite("frequency", frequency, MaterialError)) < 0:
            raise MaterialError(f"frequency must be zero or more, not {frequency:g}.")
        found = {name: value.astype(complex) for name, value in self.properties.items()}
        for law, part in self.losses.items():
            for name, loss in part.items():
                found[name] = found.get(name, 0) - 1j * law(frequency) * loss
        return found

    def lossless(self) -> Self:
        """The same real constants, with no damping."""
        if not self.losses:
            return self
        name = self.name and f"{self.name} without loss"
        return self.unchecked(self.properties, {}, name, self.source)

    def _with(self, losses: Losses | None = None, /, **changed: NDArray) -> Self:
        losses = self.losses if losses is None else losses
        return self.unchecked({**self.properties, **changed}, losses, self.name, self.source)

    @cached_property
    def _value(self) -> frozenset:
        parts = [(None, self.properties), *self.losses.items()]
        return frozenset(
            (law, name, value.tobytes()) for law, part in parts for name, value in part.items()
        )

    def __getstate__(self) -> tuple:
        return self.properties, self.losses, self.name, self.source

    def __setstate__(self, state: tuple) -> None:
        properties, losses, name, source = state
        for label, text in (("name", name), ("source", source)):
            if text is not None and not isinstance(text, str):
                raise MaterialError(f"A material's {label} must be text, not {text!r}.")
        losses = {law: kept for law, part in losses.items() if (kept := _frozen(part))}
        vars(self).update(properties=_frozen(properties), losses=losses, name=name, source=source)

    def __setattr__(self, name: str, value: object) -> None:
        kind = type(self).__name__
        raise FrozenInstanceError(f"A {kind} cannot be changed. Make a new one to set {name}.")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"A {type(self).__name__} cannot be changed.")

    def __eq__(self, other: object) -> bool:
        return self._value == other._value if isinstance(other, Substance) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value)


def read_only(value: ArrayLike) -> NDArray:
    """A copy that cannot be made writeable, without the negative zeros that would hash apart."""
    array = np.asarray(value, dtype=float) + 0.0
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def _frozen(properties: Properties) -> dict[str, NDArray]:
    return {name: read_only(value) for name, value in properties.items() if np.any(value)}
