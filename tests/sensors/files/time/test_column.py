from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.sensors.files.written import joined, table
from vitalfuse.core.errors import InputError

START = datetime(2024, 1, 31, 23, 59, 58, tzinfo=UTC)  # the rows cross midnight
EPOCH_S = int(START.timestamp())
STEPS_MS = range(0, 4000, 40)


def stamped(folder, stamps, name="time", **options):
    return table(
        folder, f"{name};ppg\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps)), **options
    )


def written(form):
    return [(START + timedelta(milliseconds=ms)).strftime(form) for ms in STEPS_MS]


CLOCKS = {
    "seconds": ("time", [7 + ms / 1000 for ms in STEPS_MS], None),
    "unit from the step": ("timestamp", list(STEPS_MS), None),
    **{name: (name, [ms * 1000 for ms in STEPS_MS], None) for name in ("t [µs]", "time_us", "timeMicros")},
    "minutes": ("Time (min)", [ms / 60_000 for ms in STEPS_MS], None),
    "epoch s": ("time", [EPOCH_S + ms / 1000 for ms in STEPS_MS], EPOCH_S),
    "epoch ms": ("time", [EPOCH_S * 1000 + ms for ms in STEPS_MS], EPOCH_S),
    "epoch ns as floats": ("time", [(EPOCH_S * 1000 + ms) * 1e6 for ms in STEPS_MS], EPOCH_S),
    "iso": ("when", written("%Y-%m-%dT%H:%M:%S.%fZ"), EPOCH_S),
    "iso with a zone": ("when", written("%Y-%m-%d %H:%M:%S.%f+02:00"), EPOCH_S - 7200),
    "german": ("when", written("%d.%m.%Y %H:%M:%S,%f"), EPOCH_S),
    "american": ("when", written("%m/%d/%y %I:%M:%S.%f %p"), EPOCH_S),
    "month names": ("when", written("%b %d, %Y %H:%M:%S.%f"), EPOCH_S),
    "unclear date": ("when", written("01/02/2024 %H:%M:%S.%f"), 86_398),
    "time of day": ("when", written("%H:%M:%S.%f"), 86_398),
    "minutes and seconds": ("when", written("%M:%S.%f"), None),
    "stopwatch": ("when", [f"0:00:{ms / 1000:06.3f}" for ms in STEPS_MS], None),
    "pandas": ("when", [f"0 days 00:00:{ms / 1000:09.6f}" for ms in STEPS_MS], None),
    "whole seconds": ("when", written("%Y-%m-%d %H:%M:%S"), EPOCH_S),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_each_way_to_write_time_gives_the_same_times(tmp_path, clock):
    name, stamps, epoch_s = CLOCKS[clock]
    sensor = stamped(tmp_path, stamps, name)
    np.testing.assert_allclose(joined(sensor).time_s, np.array(STEPS_MS) / 1000, atol=1e-6)
    assert sensor.epoch_s == (epoch_s and pytest.approx(epoch_s, abs=1e-5))


@pytest.mark.parametrize("note", ["", "# a comment takes the slow way\n"])
def test_whole_nanoseconds_keep_every_digit(tmp_path, note):
    rows = "".join(f"{EPOCH_S * 10**9 + 1 + 7_692_307 * n},1\n" for n in range(9))
    time_s = joined(table(tmp_path, f"time,ecg\n{rows}{note}")).time_s
    np.testing.assert_allclose(time_s, 0.007692307 * np.arange(9), atol=1e-13, rtol=0)


def test_relative_ignores_an_absolute_clock(tmp_path):
    sensor = stamped(tmp_path, CLOCKS["iso"][1], relative=True)
    assert (len(joined(sensor)), sensor.epoch_s) == (100, None)


def test_a_sensors_own_clock_is_dated_by_the_phones(tmp_path):
    rows = "".join(
        f"2024-01-31T23:59:58.{n // 3}00;{599_616_000 * 10**9 + n * 7_692_307};5\n" for n in range(20)
    )
    sensor = table(tmp_path, f"Phone timestamp;sensor timestamp [ns];ecg [uV]\n{rows}")
    np.testing.assert_allclose(np.diff(joined(sensor).time_s), 0.007692307)
    assert sensor.epoch_s == EPOCH_S


def test_runs_side_by_side_each_have_their_own_times(tmp_path):
    text = "Run 1;;Run 2;\nZeit(s);Kraft(N);Zeit(s);Kraft(N)\n0;1;0;5\n0,1;2;0,2;6\n0,2;3;;\n"
    samples = joined(table(tmp_path, text, columns=[3]))
    assert (samples.time_s.tolist(), samples.values[:, 0].tolist()) == ([0, 0.2], [5, 6])


def test_a_slower_column_keeps_the_tables_zero(tmp_path):
    samples = joined(table(tmp_path, "t,ecg,hr\n5,1,\n5.5,1,60\n6,1,\n6.5,1,61\n", kind="heart_rate"))
    assert samples.time_s.tolist() == [0.5, 1.5]


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (range(50), {}, "steps by 1. Set `time_unit`"),
        (range(50, 0, -1), {"time_unit": "ms"}, "runs backwards"),
        ([7] * 50, {"time_unit": "ms"}, "does not advance"),
        (STEPS_MS, {"time_unit": "s"}, "too slow for ppg"),
        (STEPS_MS, {"time_unit": "ns"}, "outside the limits"),
        (["10:00:00.0", "10:00:00.1", "noon", "10:00:00.3"], {}, "line 4: 'noon' is not a time"),
    ],
)
def test_an_unusable_clock_is_refused(tmp_path, stamps, options, message):
    with pytest.raises(InputError, match=message):
        joined(stamped(tmp_path, stamps, **options))
