"""A finished run, and the files that it offers."""

import threading
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from skfem_safe.errors import FileError
from skfem_safe.files import write_whole
from skfem_safe.jobs.outputs import Outputs
from skfem_safe.jobs.run import writers_of
from skfem_safe.jobs.run_folder import EXPORTS
from skfem_safe.results import Result, load


@dataclass
class KeptRun:
    """`offered` names its files. An opened result has no `form` and no `case_text`."""

    number: int
    name: str
    folder: Path
    offered: list[str]
    warnings: list[str]
    form: dict[str, Any] | None = None
    case_text: str | None = None
    # A result solves its modes again as they are asked for, which two threads may not do at once.
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def title(self) -> str:
        return f"Run {self.number}: {self.name}"

    @cached_property
    def curves(self) -> Result:
        return load(self.folder / "result.h5")

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(["case.toml"] * bool(self.case_text) + self.offered))

    def file(self, name: str) -> Path:
        """One that the job did not write is made from result.h5, when it is first asked for."""
        if name not in self.files:
            raise FileError(f"Run {self.number} has no file {name[:60]!r}.")
        path = self.folder / name
        with self.lock:
            if name == "case.toml":
                write_whole((self.case_text or "").encode(), path)
            elif not path.exists():
                writers_of(self.curves, EXPORTS, Outputs())[name](path)
        return path


def usual_files(curves: Result) -> list[str]:
    return list(writers_of(curves, EXPORTS, Outputs()))
