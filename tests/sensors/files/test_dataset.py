import json

import numpy as np
import pytest
from scipy.io import savemat

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.dataset import DatasetOptions, DatasetSensor


def read(path):
    sensor = DatasetSensor(DatasetOptions(path=path))
    rows = np.vstack([np.column_stack([samples.time_s, samples.values]) for samples in sensor.read()])
    return sensor.epoch_s, *rows.T.tolist()


def pure(*times_ns):
    entries = [{"Timestamp": time_ns, "Value": {"waveform": n}} for n, time_ns in enumerate(times_ns)]
    return json.dumps({"/FullPackage": entries})


def test_pure_keeps_its_own_uneven_times(tmp_path):
    (tmp_path / "a.json").write_text(pure(*(1_400_000_000 * 10**9 + ms * 10**6 for ms in (0, 17, 500))))
    assert read(tmp_path / "a.json") == (1.4e9, pytest.approx([0, 0.017, 0.5], abs=1e-6), [0, 1, 2])


def test_mr_nirp_reads_plain_and_nested_cells(tmp_path):
    inner, nested = np.empty(1, object), np.empty(3, object)
    inner[0] = np.array([6.0])
    nested[:] = [5.0, inner, np.array([1.0, 7.0])]
    for record in ([5, 6, 7], nested):
        savemat(tmp_path / "a.mat", {"pulseOxRecord": record, "pulseOxTime": 1.5e9 + np.array([0, 0.25, 1])})
        assert read(tmp_path / "a.mat") == (1.5e9, [0, 0.25, 1], [5, 6, 7])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", "{", "not a PURE pulse file"),
        ("a.json", "[]", "not a PURE pulse file"),
        ("a.json", pure(), "0 times"),
        ("a.json", pure(0, 10**18), "sample 2"),
        ("a.mat", "text", "not an MR-NIRP pulse file"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)
