"""A result as tables: CSV, Excel, MATLAB and pandas."""

from io import BytesIO
from operator import attrgetter
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from skfem_safe.errors import FileError
from skfem_safe.files import as_path, write_whole
from skfem_safe.io.tables import Columns, write_csv, write_workbook
from skfem_safe.solved import SolvedCurves
from skfem_safe.solved.result import Solved
from skfem_safe.solved.summary import summary_rows

if TYPE_CHECKING:
    from pandas import DataFrame

_QUANTITIES = {
    "k_rad_per_m": "k",
    "frequency_hz": "frequency",
    "phase_velocity_m_per_s": "phase_velocity",
    "group_velocity_m_per_s": "group_velocity",
}
_OF_A_SPECTRUM = {
    "frequency_hz": "frequency",
    "k_real_rad_per_m": "k.real",
    "k_imag_np_per_m": "k.imag",
    "attenuation_db_per_m": "attenuation",
    "phase_velocity_m_per_s": "phase_velocity",
    "energy_velocity_m_per_s": "energy_velocity",
    "group_velocity_m_per_s": "group_velocity",
}
_MEETINGS = {
    "k_rad_per_m": "k",
    "frequency_hz": "frequency",
    "gap_hz": "gap",
    "coupling_rad_m_per_s2": "coupling",
    "width_rad_per_m": "width",
}


def export(curves: Solved, path: str | PathLike[str]) -> None:
    """Write the curves as .csv, or with their interactions, summary and record as .xlsx or .mat."""
    match as_path(path).suffix.lower():
        case ".csv":
            write_csv(curve_columns(curves), path)
        case ".xlsx":
            sheets = {"curves": curve_columns, "interactions": interaction_columns, "about": _about}
            sheets["record"] = record_columns
            write_workbook({name: columns(curves) for name, columns in sheets.items()}, path)
        case ".mat":
            _write_matlab(curves, path)
        case _:
            raise FileError(
                f"Cannot export to {path}: end the name with .csv, .xlsx or .mat. To keep the "
                "whole result, use save."
            )


def to_pandas(curves: Solved) -> "DataFrame":
    import pandas

    frame = pandas.DataFrame(curve_columns(curves))
    frame.attrs["record"] = record_columns(curves)
    return frame


def curve_columns(curves: Solved) -> Columns:
    """One row for each point, branch by branch."""
    lengths = [len(branch.k) for branch in curves]

    def repeated(name: str) -> Any:
        return np.repeat([getattr(branch, name) for branch in curves], lengths)

    return {
        "label": repeated("label"),
        **{column: np.concatenate(parts) for column, parts in _along_branches(curves).items()},
        "family": repeated("family"),
        "multiplicity": repeated("multiplicity"),
        "stretch": np.concatenate([stretch_numbers(branch.stretches) for branch in curves]),
        **{column: np.repeat(names, lengths) for column, names in _aliases(curves).items()},
    }


def _aliases(curves: Solved) -> dict[str, list[str]]:
    """A column with the second label of each branch, if any has one."""
    if isinstance(curves, SolvedCurves) or not curves.aliases:
        return {}
    return {"alias": [curves.aliases.get(label, "") for label in curves.labels]}


def _along_branches(curves: Solved) -> dict[str, list[NDArray]]:
    """Each column's array for each branch."""
    names = _QUANTITIES if isinstance(curves, SolvedCurves) else _OF_A_SPECTRUM
    return {column: list(map(attrgetter(name), curves)) for column, name in names.items()}


def stretch_numbers(stretches: tuple[slice, ...]) -> NDArray:
    """For each point of a branch, which unbroken piece of it the point lies on, from 0."""
    return np.repeat(np.arange(len(stretches)), [part.stop - part.start for part in stretches])


def interaction_columns(curves: Solved) -> Columns:
    """One row for each veering, crossing and unresolved zone."""
    found = curves.interactions
    return {
        "kind": [item.kind for item in found],
        "label_1": [item.labels[0] for item in found],
        "label_2": [item.labels[1] for item in found],
        **{column: [getattr(item, name) for item in found] for column, name in _MEETINGS.items()},
    }


def record_columns(curves: Solved) -> Columns:
    """What was solved: the version, the geometry, the materials and the options."""
    record = curves.description.record
    return {
        name: [getattr(fact, name) for fact in record] for name in ("part", "name", "value", "unit")
    }


def _about(curves: Solved) -> Columns:
    rows = [("Waveguide", curves.description.name), *summary_rows(curves)]
    rows += [("Region", "Material"), *curves.description.materials.items()]
    return {"item": [row[0] for row in rows], "value": [row[1] for row in rows]}


def _write_matlab(curves: Solved, path: str | PathLike[str]) -> None:
    from scipy.io import savemat

    branches = {
        "label": curves.labels,
        "family": [branch.family for branch in curves],
        "multiplicity": [float(branch.multiplicity) for branch in curves],
        **_along_branches(curves),
        "stretch": [stretch_numbers(branch.stretches).astype(float) for branch in curves],
        **_aliases(curves),
    }
    tables = {
        "branches": branches,
        "interactions": interaction_columns(curves),
        "about": _about(curves),
        "record": record_columns(curves),
    }
    structs = {name: _structs(table) for name, table in tables.items()}
    savemat(contents := BytesIO(), structs, oned_as="column")
    write_whole(contents.getvalue(), path)


def _structs(columns: Columns) -> Any:
    """A MATLAB struct array with one element for each row."""
    rows = list(zip(*columns.values(), strict=True))
    return np.array(rows, dtype=[(name, object) for name in columns])
