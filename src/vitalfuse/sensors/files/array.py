"""Samples from a NumPy or MATLAB file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_COLUMNS
from vitalfuse.sensors.files.names import Channel, with_unit
from vitalfuse.sensors.files.table.in_memory import ArrayTable
from vitalfuse.sensors.files.table.preamble import Preamble
from vitalfuse.sensors.files.tabular import TabularOptions, TabularSensor
from vitalfuse.sensors.files.variables import Variables, read_variables

LEAST_SAMPLES = 5  # a shorter list of numbers is a setting
NUMBERS, TIMES = "iufc", "Mm"  # of NumPy's kinds of data


class ArraySensor(TabularSensor):
    """Arrays in a .npy, .npz or .mat file."""

    Options = TabularOptions

    def __init__(self, options: TabularOptions) -> None:
        path = options.path
        variables = read_variables(path)
        preamble = Preamble(_statements(variables), dated=True)
        channels: list[Channel] = []
        arrays: list[NDArray[Any]] = []
        for name, value in _signals(path, variables).items():
            for column, label, array in _columns(name, value, preamble):
                channels.append(Channel(len(channels), column, label))
                arrays.append(array)
        super().__init__(options, ArrayTable(path, channels, arrays, preamble))


def _signals(path: Path, variables: Variables) -> Variables:
    """Each as rows of samples. Time runs along the longer side."""
    long = {
        n: v
        for n, v in variables.items()
        if v.dtype.kind in NUMBERS + TIMES and v.size and max(v.shape, default=0) >= LEAST_SAMPLES
    }
    signals = {n: v for n, v in long.items() if v.ndim == 1 or (v.ndim == 2 and min(v.shape) <= MAX_COLUMNS)}
    if not signals:
        shapes = ", ".join(
            f"{name or 'an array'!s:.40} of shape {v.shape}" for name, v in list(variables.items())[:8]
        )
        raise InputError(
            f"{path} holds no signal, which is a list or a table of numbers, but {shapes or 'nothing'}. "
            "Save frames as a video; a radar's chirps need `type: fmcw`"
        )
    return {name: v.T if v.ndim == 2 and v.shape[0] < v.shape[1] else v for name, v in signals.items()}


def _columns(name: str, value: NDArray[Any], preamble: Preamble) -> Iterator[tuple[str, str, NDArray[Any]]]:
    """The name, the label and the samples of each column of a variable."""
    if value.dtype.kind in TIMES:
        nanoseconds = value.astype(f"{value.dtype.kind}8[ns]").astype(np.int64)
        yield name, "time [ns]", nanoseconds.reshape(len(value), -1)[:, 0]
        return
    columns = list(value.reshape(len(value), -1).T)
    names, labels, units = (preamble.listed(what) for what in ("names", "labels", "units"))
    labels = next(
        (each for each in (names, labels) if len(each) == len(columns)), _parts_of(name, len(columns))
    )
    if len(units) == len(columns) and "time" not in name:
        labels = [label and with_unit(label, unit) for label, unit in zip(labels, units, strict=True)]
    for index, (label, column) in enumerate(zip(labels, columns, strict=True)):
        own = f"{name}.{index}" if name and len(columns) > 1 else name
        if value.dtype.kind == "c":
            yield from (
                (f"{own}.real".lstrip("."), "I", column.real),
                (f"{own}.imag".lstrip("."), "Q", column.imag),
            )
        else:
            yield own, label, column


def _parts_of(name: str, count: int) -> list[str]:
    """A variable called `rgb` or `iq` spells out its columns, and a field goes by its own name."""
    field = name.rpartition(".")[2].lower()
    spelled = {"acc": "xyz", "acceleration": "xyz", "rgb": "rgb", "iq": "iq", "xyz": "xyz"}.get(field, "")
    return list(spelled) if len(spelled) == count else [field if "." in name else ""] * count


def _statements(variables: Variables) -> Iterator[str]:
    """Texts and single numbers, as a table's preamble would state them."""
    for name, value in variables.items():
        setting = value.dtype.kind in "iuf" and value.size and value.size < MAX_COLUMNS and np.ptp(value) == 0
        if setting or (value.dtype.kind in "US" and value.size <= MAX_COLUMNS):
            items = value.flat[:1] if setting else value.ravel()
            text = "\t".join(
                item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in items.tolist()
            )
            unit = variables.get(f"{name}_units", "")
            yield f"{name if setting else name.rpartition('.')[2]}: {text} {unit}"
