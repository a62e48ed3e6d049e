"""Write and open result files."""

import errno
import io
from os import PathLike
from pathlib import Path
from typing import Any

from skfem_safe.errors import FileError, LimitError
from skfem_safe.files import as_path, write_whole
from skfem_safe.files.failures import is_held
from skfem_safe.settings import release
from skfem_safe.solved import SolvedCurves
from skfem_safe.solved.result import Solved

FORMAT, FORMAT_VERSION = "skfem-safe result", 3

_HDF5 = b"\x89HDF\r\n\x1a\n"
_DAMAGE = (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError, OverflowError)
# In the header: its version, and from version 3 a flag that a program has the file open to write.
_VERSION_BYTE, _FLAGS_BYTE = 8, 11


class UnavailableError(FileError):
    """A result that cannot be read just now, though nothing says that it is damaged."""


def save(curves: Solved, path: str | PathLike[str]) -> None:
    """Write the result. An earlier file is replaced only once the new one is whole."""
    write_whole(to_bytes(curves), path)


def to_bytes(curves: Solved) -> bytes:
    """The contents of the result's file. HDF5 never writes to a disk: a full one crashes it."""
    import h5py

    from skfem_safe.io.result_file.layout import pack
    from skfem_safe.io.result_file.spectrum import pack_spectrum
    from skfem_safe.io.result_file.tree import write_tree

    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": release()}
    packed = pack(curves) if isinstance(curves, SolvedCurves) else pack_spectrum(curves)
    tree, buffer = header | packed, io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        write_tree(file, tree)
    return buffer.getvalue()


def read_result(path: str | PathLike[str]) -> Solved:
    """Read a result that `Dispersion.save` wrote. It needs no other file, and runs no code."""
    import h5py

    from skfem_safe.io.result_file.layout import unpack
    from skfem_safe.io.result_file.spectrum import unpack_spectrum
    from skfem_safe.io.result_file.tree import read_attributes, read_tree
    from skfem_safe.io.result_file.upgrade import spectrum_of_format_2

    path = as_path(path)
    start = _hdf5_start(path)
    try:
        # Given the name, HDF5 would refuse a file that this process has open in another way.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            _check_format(path, read_attributes(file))
            tree = read_tree(file, path.name)
        if "max_decay" not in tree:
            return unpack(tree)
        return unpack_spectrum(tree if tree["format_version"] > 2 else spectrum_of_format_2(tree))
    except (FileError, LimitError):
        raise
    except _DAMAGE as error:
        if len(start) > _FLAGS_BYTE and start[_VERSION_BYTE] == 3 and start[_FLAGS_BYTE] & 1:
            raise UnavailableError(
                f"{path} is open for writing in another program. Close it there. If that program "
                "has crashed, delete the file and rerun its case."
            ) from None
        # A damaged address makes a seek fail with EINVAL.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise _unavailable(path, error) from None
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise FileError(
            f"{path} is truncated or damaged ({cause[:200]}). Copy it again, or rerun its case."
        ) from None


def _hdf5_start(path: Path) -> bytes:
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise FileError(f"{path} {problem}. Give a result.h5 that `run` or `save` wrote.")
        with path.open("rb") as file:
            start = file.read(_FLAGS_BYTE + 1)
    except OSError as error:
        raise _unavailable(path, error) from None
    if not start.startswith(_HDF5):
        raise _foreign(path, "is empty" if not start else "is not HDF5")
    return start


def _check_format(path: Path, header: dict[str, Any]) -> None:
    if header.get("format") != FORMAT:
        raise _foreign(path, "holds other HDF5 data")
    if header["format_version"] > FORMAT_VERSION:
        raise FileError(
            f"{path} was written by a newer skfem-safe, in format version "
            f"{header['format_version']}; this one reads up to {FORMAT_VERSION}. Upgrade it."
        )
    if header["format_version"] < 1:
        raise ValueError("it has no valid format version")


def _unavailable(path: Path, error: OSError) -> UnavailableError:
    if is_held(error):
        return UnavailableError(f"{path} is open in another program. Close it there.")
    if isinstance(error, PermissionError):  # on Windows, `open` gives the same error for both
        return UnavailableError(
            f"{path} is open in another program, or you have no permission to read it. Close it "
            "there, or ask its owner."
        )
    return UnavailableError(f"Cannot read {path}: {error.strerror}.")


def _foreign(path: Path, why: str) -> FileError:
    return FileError(
        f"{path} is not a skfem-safe result: it {why}. Give a result.h5 that `run` or `save` wrote."
    )
