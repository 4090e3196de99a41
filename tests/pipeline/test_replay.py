import gc
import itertools
import tracemalloc
from functools import cache

import numpy as np
import pytest

import vitalfuse
from tests.pipeline.fakes import BPM, pulse, pulse_csv, scripted_rig
from vitalfuse import simulation
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.pipeline.session import Session

DURATION_S = 33  # past the first respiration rate that is due


@cache
def signals():
    scene = simulation.Scene(duration_s=DURATION_S)
    (radar_s, iq), (ecg_s, lead) = simulation.radar(scene), simulation.ecg(scene, rate_hz=250)
    ppg_s = np.arange(0, DURATION_S, 1 / 64)
    return (
        Samples("iq", radar_s, iq),
        Samples("ecg", ecg_s, lead[:, None]),
        Samples("ppg", ppg_s, simulation.Body(scene).pulse(ppg_s)[:, None]),
    )


@cache
def tables(chunk_s=1e3, end_s=np.inf):
    def chunks(samples):
        samples, size = samples.between(0, end_s), max(1, round(chunk_s * len(samples) / DURATION_S))
        return lambda: (samples.rows(slice(start, start + size)) for start in range(0, len(samples), size))

    result = vitalfuse.run(scripted_rig({s.kind: (s.kind, chunks(s)) for s in signals()}, live=False))
    return result.vitals, result.beats


@pytest.mark.parametrize("chunk_s", [0.017, 2.7])
def test_the_size_of_chunks_changes_nothing(chunk_s):
    vitals, beats = tables()
    assert {row["source"] for row in vitals if row["status"] == "ok"} == {"iq", "ecg", "ppg", "fused"}
    assert tables(chunk_s) == (vitals, beats)


@pytest.mark.parametrize("end_s", [12.0, 21.6])
def test_cutting_the_input_short_changes_no_earlier_row(end_s):
    (vitals, beats), (cut_vitals, cut_beats) = tables(), tables(end_s=end_s)
    assert cut_vitals == [row for row in vitals if row["time_s"] <= end_s]
    assert cut_beats == beats[: len(cut_beats)] != []


def reasons(result, source):
    return [v.readings[source]["heart_rate"].reason for v in result.seconds]


def test_absolute_clocks_are_aligned_and_the_earliest_sample_is_zero(tmp_path):
    sensors = {
        "later": pulse_csv(tmp_path / "later.csv", 6, start_s=1.7e9 + 4.5),
        "first": pulse_csv(tmp_path / "first.csv", 6, start_s=1.7e9),
        "relative": pulse_csv(tmp_path / "relative.csv", 6, start_s=50),
    }
    result = vitalfuse.run({"sensors": sensors})
    assert len(result.seconds) == 10
    assert [reasons(result, name).count("no data yet") for name in sensors] == [4, 0, 0]


def test_a_time_of_day_is_put_on_the_day_of_the_other_files(tmp_path):
    rows = [f"22:13:{23 + n / 50:05.2f},{n % 40}" for n in range(300)]
    (tmp_path / "clock.csv").write_text("\n".join(["time,ppg", *rows]))
    sensors = {
        "dated": pulse_csv(tmp_path / "dated.csv", 6, start_s=1.7e9),  # 22:13:20 UTC
        "clock": {"type": "csv", "path": tmp_path / "clock.csv"},
    }
    assert reasons(vitalfuse.run({"sensors": sensors}), "clock").count("no data yet") == 3


def test_a_late_starter_takes_over_from_a_sensor_that_ends(tmp_path):
    early, late = pulse_csv(tmp_path / "a.csv", 12), pulse_csv(tmp_path / "b.csv", 14) | {"offset_s": 11}
    result = vitalfuse.run({"sensors": {"early": early, "late": late}})
    last = result.seconds[-1]
    assert (last.time_s, last.sensors["early"].state) == (25, "ended")
    assert reasons(result, "early")[-1] == "sensor lost"
    assert last.heart_rate.value == pytest.approx(BPM, abs=1)
    assert last.heart_rate.shares["late"] == pytest.approx(1)


def test_a_wrong_offset_is_refused_instead_of_giving_a_day_of_rows(tmp_path):
    with pytest.raises(InputError, match="offset_s"):
        vitalfuse.run({"sensors": {"finger": pulse_csv(tmp_path / "a.csv", 2) | {"offset_s": 80_000}}})


def test_an_input_too_short_for_any_row_says_so(tmp_path):
    with pytest.raises(InputError, match="first second"):
        vitalfuse.run({"sensors": {"finger": pulse_csv(tmp_path / "a.csv", 0.5)}})


def test_memory_does_not_grow_with_the_length_of_a_run():
    def endless():
        for second in itertools.count():
            time_s = second + np.arange(1000) / 1000
            yield Samples("ppg", time_s, pulse(time_s)[:, None])

    seconds = iter(Session(scripted_rig({"finger": ("ppg", endless)}, live=False)))

    def held_after(count):
        for _ in range(count):
            next(seconds)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    held_after(20)
    tracemalloc.start()
    try:
        growth = -held_after(45) + held_after(60)
    finally:
        tracemalloc.stop()
    assert growth < 0.1 * 60 * 1000 * 16  # a tenth of what the samples themselves take
