"""From the form to a case file.

The form holds a case's own tables, with two conveniences: files are handles, and a layer may be
marked as a coating.
"""

import copy
import math
from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic import BaseModel

from skfem_safe import units
from skfem_safe.app.uploads import KnownFile, Uploads
from skfem_safe.errors import SettingError, positive
from skfem_safe.jobs.case import Case
from skfem_safe.jobs.case.layered import CylinderTable
from skfem_safe.jobs.case.materials import is_vacuum
from skfem_safe.jobs.case.quantities import quantity, split
from skfem_safe.jobs.case.table import located
from skfem_safe.solved.roots import DECIBELS
from skfem_safe.sweep.spectrum.request import usual_decay
from skfem_safe.waveguides import Waveguide

GUIDES = ("plate", "cylinder", "section")
FILE_KEYS = (("section", "source"), ("signal", "waveform"))
_NAMING_A_MATERIAL = ("material", "below", "above", "inside", "outside")


class FilledForm(BaseModel):
    """`consent` is the handle of the one script that the user has agreed to run."""

    case: dict[str, Any]
    consent: str | None = None


class CaseDraft:
    """A checked `case`, and its text."""

    def __init__(self, form: FilledForm, uploads: Uploads) -> None:
        self._document = copy.deepcopy(form.case)
        self._remarks: list[str] = []
        self.files: dict[tuple[str, str], KnownFile] = {}
        self._add_coatings()
        # The keys are checked before any file is looked for, in whatever way they are spelt.
        self.case = Case.read(self._document)
        for table, key in FILE_KEYS:
            if (handle := getattr(getattr(self.case, table), key, None)) is not None:
                with located(f"{table}.{key}"):
                    self.files[table, key] = _usable(uploads, handle, form.consent)
                    if self._document.get(table, {}).get(key) != handle:
                        raise SettingError("Spell this key and its table in small letters.")
        self.case = Case.read(self._with_files(in_place=True))

    def text(self, *, in_place: bool = False) -> str:
        """The case file. `in_place` gives its files by their paths on this machine."""
        remarks = ["Run this with: skfem-safe run case.toml", *self._remarks]
        remarks += ["Paths start at the folder of this file."] * bool(self.files)
        heading = "".join(f"# {remark}\n" for remark in remarks)
        return f"{heading}\n{tomli_w.dumps(self._with_files(in_place))}"

    def used_materials(self) -> list[str]:
        return list(dict.fromkeys(_material_names([self._document.get(name) for name in GUIDES])))

    def default_bound(self, guide: Waveguide) -> str | None:
        """The `max_attenuation` of a spectrum for which the user gave none."""
        sweep = self.case.sweep
        if not self.case.is_spectrum(guide) or sweep.f_max is None or sweep.max_attenuation:
            return None
        usual = DECIBELS * usual_decay(guide, math.tau * sweep.f_max)
        return f"about {float(f'{usual:.2g}'):g} dB/m"

    def _with_files(self, in_place: bool) -> dict[str, Any]:
        document = copy.deepcopy(self._document)
        for (table, key), file in self.files.items():
            document[table][key] = file.path.as_posix() if in_place else file.name
        return document

    def _add_coatings(self) -> None:
        """The form asks for the bare pipe's diameter. A case file has that over all its layers."""
        coats: list[int] = []
        for name in ("plate", "cylinder"):
            for index, layer in enumerate(self._document.get(name, {}).get("layers", [])):
                coats += [index] * bool(layer.pop("coating", False))
        pipe = self._document.get("cylinder", {})
        if not coats or "outer_diameter" not in pipe:
            return
        table = CylinderTable.read(pipe, "cylinder")
        with located("cylinder"):
            bare = positive("outer_diameter", table.outer_diameter)
            added = math.fsum(2 * ((table.layers or [])[n].thickness or 0) for n in coats)
        unit = split(pipe["outer_diameter"])[1]
        size = quantity(f"1 {unit}", units.LENGTH)
        pipe["outer_diameter"] = f"{(bare + added) / size:.12g} {unit}"
        self._remarks.append(
            f"outer_diameter includes the coating. The bare pipe's is {1e3 * bare:.12g} mm."
        )


def _usable(uploads: Uploads, handle: str, consent: str | None) -> KnownFile:
    file = uploads.find(handle)
    if file.is_script and consent != handle:
        raise SettingError(
            f"{file.path.name} is a script, and scripts are programs: it can do anything that you "
            "can on this computer. It has not been run. If you trust it, tick the box below."
        )
    return file


def _material_names(node: Any) -> Iterator[str]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from _material_names(value)
        elif key in _NAMING_A_MATERIAL and isinstance(value, str) and not is_vacuum(value):
            yield value
