"""Nested dictionaries as HDF5: groups, attributes for single values, and datasets for arrays."""

import math
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from skfem_safe.settings import limits

Tree = dict[str, Any]

_DEEPEST = 8
# Any other filter would make HDF5 look for a plugin, and run it.
_FILTERS = {h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE}
_CHUNK_BYTES = 4_000_000
_WORTH_DEFLATING = 2_000  # bytes
_DEFLATE = {"shuffle": True, "compression": "gzip", "compression_opts": 2}


def write_tree(group: h5py.Group, tree: Tree) -> None:
    """None is left out. Arrays carry checksums, as HDF5's own records do."""
    for name, value in tree.items():
        if isinstance(value, dict):
            write_tree(group.create_group(name), value)
        elif value is not None:
            array = _storable(np.asarray(value))
            if not array.ndim:
                group.attrs.create(name, array)
            elif not array.size:
                group.create_dataset(name, data=array)
            else:
                packing = _DEFLATE if array.nbytes > _WORTH_DEFLATING else {}
                chunks = _chunk_shape(array)
                group.create_dataset(name, data=array, chunks=chunks, fletcher32=True, **packing)


def _chunk_shape(array: np.ndarray) -> tuple[int, ...]:
    """Long runs of whole rows, since those compress best."""
    shape = list(array.shape)
    for axis in range(array.ndim):
        row = array.itemsize * math.prod(shape[axis + 1 :])
        shape[axis] = min(shape[axis], max(_CHUNK_BYTES // row, 1))
    return tuple(shape)


def read_tree(file: h5py.File, subject: str) -> Tree:
    """Everything in the file, once it is known to be self-contained and small enough."""
    tree: Tree = {}
    datasets = list(_walk(file, tree, set(), 0))
    size = sum(dataset.nbytes for _, _, dataset in datasets)
    limits.check("result_bytes", size, f"{subject} holds {size:,} bytes")
    for holder, name, dataset in datasets:
        holder[name] = _readable(dataset[()])
    return tree


def read_attributes(group: h5py.Group) -> Tree:
    """The single values of a group. Other programs' additions of other kinds are passed over."""
    found = {}
    for name in group.attrs:
        stored = group.attrs.get_id(name)
        if stored.shape == () and stored.dtype.kind in "biufS":
            found[name] = _readable(np.asarray(group.attrs[name])).item()
    return found


def _walk(
    group: h5py.Group, tree: Tree, seen: set[Any], depth: int
) -> Iterator[tuple[Tree, str, h5py.Dataset]]:
    if group.id in seen or depth > _DEEPEST:
        raise ValueError(f"the group {group.name} is linked twice or nested too deeply")
    seen.add(group.id)
    tree.update(read_attributes(group))
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise ValueError(f"{name} is a link, and links are not followed")
        item = group[name]
        if isinstance(item, h5py.Group):
            tree[name] = {}
            yield from _walk(item, tree[name], seen, depth + 1)
        else:
            _check(item)
            yield tree, name, item


def _check(dataset: h5py.Dataset) -> None:
    settings = dataset.id.get_create_plist()
    filters = {settings.get_filter(number)[0] for number in range(settings.get_nfilters())}
    if settings.get_layout() == h5py.h5d.VIRTUAL or settings.get_external_count():
        raise ValueError(f"{dataset.name} points into another file")
    if not filters <= _FILTERS or dataset.dtype.kind not in "biufcS" or not dataset.shape:
        raise ValueError(f"{dataset.name} is not a plain array")
    shrinkage = 1100 if h5py.h5z.FILTER_DEFLATE in filters else 1
    if dataset.nbytes > shrinkage * dataset.id.get_storage_size():
        raise ValueError(f"{dataset.name} claims more values than it holds")


def _storable(array: np.ndarray) -> np.ndarray:
    """Text gets a fixed length, since HDF5 keeps no checksum on text of varying length."""
    if array.dtype.kind != "U":
        return array
    encoded = np.strings.encode(array, "utf-8", "backslashreplace")
    return np.asarray(encoded, dtype=h5py.string_dtype("utf-8", max(encoded.itemsize, 1)))


def _readable(array: np.ndarray) -> np.ndarray:
    return np.asarray(np.strings.decode(array, "utf-8")) if array.dtype.kind == "S" else array
