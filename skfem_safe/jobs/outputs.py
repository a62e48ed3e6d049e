"""What the analyses of a case add to a run's folder and its report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skfem_safe.io.report import ReportSection


@dataclass
class Outputs:
    """`writers` are by file name. `failures` are by analysis."""

    writers: dict[str, Callable[[Path], object]] = field(default_factory=dict)
    sections: list["ReportSection"] = field(default_factory=list)
    failures: dict[str, Exception] = field(default_factory=dict)
