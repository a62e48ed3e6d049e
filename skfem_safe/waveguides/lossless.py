"""Take the losses out of materials, however they were given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from skfem_safe.materials import as_substance
from skfem_safe.materials.substance import Substance


def without_loss(materials: Any) -> Any:
    """Of a substance, a library name, a function of position, or a mapping to any of those."""
    if isinstance(materials, Mapping):
        return {region: without_loss(material) for region, material in materials.items()}
    if isinstance(materials, str | Substance):
        substance = as_substance(materials)
        return substance.lossless() if substance.losses else materials
    return _LosslessFunction(materials) if callable(materials) else materials


@dataclass(frozen=True)
class _LosslessFunction:
    """Unlike a closure, it can be sent to other processes, and compares as its function does."""

    function: Callable[..., Any]

    @property
    def __name__(self) -> str:
        return f"{getattr(self.function, '__name__', type(self.function).__name__)} without loss"

    def __call__(self, *point: float) -> Any:
        material = self.function(*point)
        return material.lossless() if isinstance(material, Substance) else material
