"""Limits that turn a unit slip into a quick refusal instead of an hour's run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from skfem_safe.errors import LimitError


@dataclass(slots=True)
class Limits:
    """The sizes past which a job is refused, since a wrong unit is the usual cause.

    They are `unknowns`, `elements` (through a plate or cylinder), `modes`, `memory_bytes`,
    `file_bytes` (a profile), `result_bytes` and `script_seconds`. Raise one by assignment, as in
    ``limits.unknowns = 5_000_000``, or for a block with ``with limits.changed(modes=5000):``.
    """

    file_bytes: int = 500_000_000
    result_bytes: int = 8_000_000_000
    unknowns: int = 1_000_000
    elements: int = 2000
    modes: int = 1000
    memory_bytes: int = 16_000_000_000
    script_seconds: float = 60.0

    def check(self, name: str, value: float, subject: str) -> None:
        """Refuse `value` if it is past the limit `name`. `subject` says what is that large."""
        limit = getattr(self, name)
        if value > limit:
            raise LimitError(
                f"{subject}, past the limit of {limit:,.0f}. Check the units. If the size is "
                f"meant, raise skfem_safe.limits.{name} (in a case file, {name} under [limits])."
            )

    @contextmanager
    def changed(self, **values: float) -> Iterator[None]:
        """Other limits, for the length of a `with` block."""
        before = {name: getattr(self, name) for name in values}
        try:
            for name, value in values.items():
                setattr(self, name, value)
            yield
        finally:
            for name, value in before.items():
                setattr(self, name, value)


limits = Limits()


@cache
def release() -> str:
    """The installed version of this package."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("skfem-safe")
    except PackageNotFoundError:
        return "unknown"
