"""The variables of a NumPy or MATLAB file. Nothing is ever unpickled."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_COLUMNS, MAX_LOADED_BYTES

Variables = dict[str, NDArray[Any]]

MAX_NESTING = 5
PICKLED = (
    "holds Python objects, and loading those could run code. Save plain arrays, as numpy.savez(ppg=…) does"
)


def read_variables(path: Path) -> Variables:
    """Fields and cells are named as in `recording.ecg`. A lone array's name is empty."""
    try:
        with path.open("rb") as file:
            start = file.read(128)
        with warnings.catch_warnings(action="ignore"):
            read = _npy if start.startswith(b"\x93NUMPY") else _npz if start.startswith(b"PK") else _mat
            found = dict(leaf for name, value in read(path).items() for leaf in _leaves(name, value, 0))
    except InputError:
        raise
    except Exception as error:  # the libraries have no one error for a damaged file
        if start.startswith(b"MATLAB 7.3"):
            raise InputError(f"{path} is a MAT file of version 7.3. In MATLAB, save it with '-v7'") from None
        if "pickle" in str(error) or "Python objects" in str(error):
            raise InputError(f"{path} {PICKLED}") from None
        raise InputError(f"{path} is cut off, damaged, or no NumPy or MAT file: {error}") from error
    return _cut_apart(found) if {"data", "datastart", "dataend", "titles"} <= found.keys() else found


def _npy(path: Path) -> Variables:
    return {"": np.load(path, mmap_mode="r", allow_pickle=False)}


def _npz(path: Path) -> Variables:
    found: Variables = {}
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        _check_size(path, sum(member.file_size for member in archive.zip.infolist()))
        for name in archive.files[: MAX_COLUMNS + 1]:
            try:
                found[name] = np.asarray(archive[name])
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                found[name] = np.array(None)
    if found and all(value.dtype == object for value in found.values()):
        raise InputError(f"{path} {PICKLED}")
    return found


def _mat(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    _check_size(path, sum(8 * math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False)))
    content = loadmat(path, appendmat=False, squeeze_me=True)
    return {name: np.asarray(value) for name, value in content.items() if not name.startswith("__")}


def _check_size(path: Path, size: int) -> None:
    if size > MAX_LOADED_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_LOADED_BYTES:,} bytes")


def _leaves(name: str, value: NDArray[Any], depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
    value = value.squeeze()
    if depth > MAX_NESTING:
        return
    if value.dtype.names:
        for field in value.dtype.names:
            yield from _leaves(f"{name}.{field}".lstrip("."), value[field], depth + 1)
    elif value.dtype != object:
        yield name, value
    elif all(np.isscalar(cell) for cell in value.flat):
        yield name, np.array(value.tolist())
    else:
        for index, cell in enumerate(value.flat[: MAX_COLUMNS + 1]):
            if isinstance(cell, np.ndarray):
                yield from _leaves(f"{name}.{index}" if value.ndim else name, cell, depth + 1)


def _cut_apart(found: Variables) -> Variables:
    """LabChart puts all channels end to end in one array. Each gets its blocks, with no pause between."""
    titles = [str(title).strip() for title in found["titles"].flat]
    starts, ends, rates = (
        found.get(key, found["dataend"] * 0).reshape(len(titles), -1)
        for key in ("datastart", "dataend", "samplerate")
    )
    channels: Variables = {}
    for title, firsts, lasts, rates_hz in zip(titles, starts, ends, rates, strict=True):
        if (filled := firsts > 0).any():
            same = filled & (rates_hz == rates_hz[filled][0])
            blocks = zip(firsts[same].astype(int), lasts[same].astype(int), strict=True)
            channels[title] = np.concatenate([found["data"][first - 1 : last] for first, last in blocks])
            channels[f"{title} fs"] = np.array(rates_hz[filled][0])
    return channels
