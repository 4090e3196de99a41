import pickle

import numpy as np
import pytest
from scipy.io import savemat

from tests.sensors.files.written import joined, make
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files import variables
from vitalfuse.sensors.files.array import ArraySensor

TIME_S = np.arange(400) / 50
WAVE = np.round(900 * np.sin(8 * TIME_S))
PAIR = np.column_stack([WAVE, -WAVE])
TOLD = {"kind": "ppg", "rate_hz": 50}


def saved(folder, suffix, content, **options):
    path = folder / f"data{suffix}"
    if suffix == ".npy":
        np.save(path, content)
    elif suffix == ".npz":
        np.savez_compressed(path, **content)
    else:
        savemat(path, content)
    return make(ArraySensor, path, **options)


@pytest.mark.parametrize(
    ("content", "options", "kind"),
    [
        (WAVE.astype(">i2"), TOLD, "ppg"),
        (WAVE.astype("f2")[None, :, None], TOLD, "ppg"),
        (WAVE, {"kind": "phase", "rate_hz": 50}, "phase"),
        (np.asfortranarray(PAIR), {"kind": "iq", "rate_hz": 50}, "iq"),
        (PAIR.T[::-1], TOLD | {"columns": [1]}, "ppg"),
        (WAVE - 1j * WAVE, {"rate_hz": 50}, "iq"),
        (np.stack([TIME_S, WAVE]), {"kind": "ecg"}, "ecg"),
        (np.rec.fromarrays([TIME_S, WAVE], names="time,ecg"), {}, "ecg"),
    ],
)
def test_a_lone_array_is_read_whichever_way_it_lies(tmp_path, content, options, kind):
    samples = joined(saved(tmp_path, ".npy", content, **options))
    assert samples.kind == kind
    np.testing.assert_array_equal(samples.values, PAIR if kind == "iq" else WAVE[:, None])
    np.testing.assert_allclose(samples.time_s, TIME_S)


BIOPAC = {
    "labels": ["EDA ", "ECG100C"],
    "units": ["uS", "mV"],
    "isi": 20,
    "isi_units": "ms",
    "start_sample": 0,
}
NAMED = {
    "a rate": ({"ppg": WAVE, "Fs": 50.0, "subject": "A 1", "age": 40}, "ppg"),
    "times": ({"t": TIME_S[:, None], "ECG": WAVE[None], "hr": np.full(9, 70.0)}, "ecg"),
    "nanoseconds": ({"timestamps": 1_700_000_000 * 10**9 + np.arange(400) * 20_000_000, "bvp": WAVE}, "ppg"),
    "a rate for each": ({"resp": WAVE[:80], "resp_fs": 10, "ecg": WAVE, "fs_ecg": 50}, "ecg"),
    "i and q": ({"radar_i": WAVE, "radar_q": -WAVE, "fs_radar": 50}, "iq"),
    "iq": ({"iq": PAIR, "sampling_rate": [50]}, "iq"),
    "phase": ({"unwrapped_phase": WAVE, "fps": 50}, "phase"),
    "Biopac": ({"data": PAIR[:, ::-1], **BIOPAC}, "ecg"),
}
MATLAB = {
    "a struct": ({"rec": {"ecg": {"data": WAVE, "fs": 50}, "notes": {"room": "B"}}}, "ecg"),
    "cells": ({"x": PAIR.T, "labels": np.array(["Pleth", "EDA"], object), "srate": 50}, "ppg"),
    "LabChart": (
        {"data": np.r_[np.ones(80), WAVE], "titles": ["Trigger", "ECG"], "samplerate": [[10], [50]]}
        | {"datastart": [[1], [81]], "dataend": [[80], [480]]},
        "ecg",
    ),
}


@pytest.mark.parametrize(
    ("suffix", "case"), [*((".npz", c) for c in NAMED), *((".mat", c) for c in NAMED | MATLAB)]
)
def test_variables_say_what_they_hold_and_at_which_rate(tmp_path, suffix, case):
    content, kind = (NAMED | MATLAB)[case]
    samples = joined(saved(tmp_path, suffix, content))
    assert samples.kind == kind
    np.testing.assert_array_equal(samples.values[:, 0], WAVE)
    np.testing.assert_allclose(samples.time_s, TIME_S, atol=1e-9)


def test_numpys_dates_are_an_absolute_clock(tmp_path):
    when = np.datetime64("2024-01-15T10:00") + np.arange(400) * np.timedelta64(20, "ms")
    sensor = saved(tmp_path, ".npz", {"index": when, "ppg": WAVE})
    np.testing.assert_allclose(joined(sensor).time_s, TIME_S)
    assert sensor.epoch_s == 1_705_312_800


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Trap()], object)
    assert len(joined(saved(tmp_path, ".npz", {"ppg": WAVE, "meta": objects}, rate_hz=50))) == 400
    for suffix, content in ((".npy", objects), (".npz", {"ppg": objects})):
        with pytest.raises(InputError, match="holds Python objects"):
            saved(tmp_path, suffix, content, **TOLD)
    (tmp_path / "a.npy").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(InputError, match="no NumPy or MAT file"):
        make(ArraySensor, tmp_path / "a.npy", **TOLD)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"frames": np.zeros((9, 8, 8, 3))}, r"no signal.*frames of shape \(9, 8, 8, 3\)"),
        ({"ppg": np.empty(0)}, "no signal"),
        ({"i": WAVE, "q": WAVE[1:], "fs": 50}, "differ in length"),
        ({"ppg": WAVE, "t": TIME_S[1:]}, "set `rate_hz`"),
    ],
)
def test_unusable_arrays_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        saved(tmp_path, ".npz", content)


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat"])
@pytest.mark.parametrize("keep", [0, 20, 300])
def test_a_cut_off_file_gives_one_error(tmp_path, suffix, keep):
    path = saved(tmp_path, suffix, WAVE if suffix == ".npy" else {"x": WAVE}, **TOLD).options.path
    (cut := tmp_path / f"cut{suffix}").write_bytes(path.read_bytes()[:keep])
    with pytest.raises(InputError, match="cut off"):
        make(ArraySensor, cut, **TOLD)


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(variables, "MAX_LOADED_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        saved(tmp_path, suffix, {"ppg": WAVE}, **TOLD)
