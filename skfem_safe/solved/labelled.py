"""Collections of curves that are looped over, and indexed by label."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

import numpy as np

from skfem_safe.errors import InputError


class UnknownLabel(InputError, KeyError):
    """A mode name that the result does not hold."""

    __str__ = Exception.__str__  # KeyError would quote the message


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


Item = TypeVar("Item", bound=_Labelled, covariant=True)


class ByLabel(Generic[Item]):
    """Labels match whatever their letter case and spaces, in `in` as in `[]`.

    An item also answers to its second label in `aliases`, where there is such a mapping.
    """

    _MISSING = "There is no mode {label!r} here. The modes are {listed}."

    @property
    def _items(self) -> tuple[Item, ...]:
        return vars(self)["curves"]

    @property
    def labels(self) -> tuple[str, ...]:
        """The names by which it can be indexed, in order."""
        return tuple(item.label for item in self._items)

    def __getitem__(self, label: str) -> Item:
        if (found := self._find(label)) is None:
            listed = ", ".join(self.labels[:60]) + (", …" if len(self) > 60 else "")
            raise UnknownLabel(self._MISSING.format(label=label, listed=listed))
        return found

    def __contains__(self, label: object) -> bool:
        return self._find(label) is not None if isinstance(label, str) else label in self._items

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def _find(self, label: str) -> Item | None:
        wanted = plain_label(label)
        if all(item.label.casefold() != wanted for item in self._items):
            bearers = {name.casefold(): own for own, name in getattr(self, "aliases", {}).items()}
            wanted = bearers.get(wanted, "").casefold()
        return next((item for item in self._items if item.label.casefold() == wanted), None)


def plain_label(label: str) -> str:
    """Without spaces and letter case."""
    return str(label).replace(" ", "").casefold()


def freeze(result: object) -> None:
    """Make the arrays of a dataclass read-only."""
    for value in vars(result).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
