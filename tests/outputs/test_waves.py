import csv

import numpy as np
import pytest
from typer.testing import CliRunner

import vitalfuse
from tests.pipeline.fakes import pulse, pulse_csv
from vitalfuse.cli import app
from vitalfuse.core.estimates import Estimate, Findings, Wave
from vitalfuse.core.results import Reading, Vitals
from vitalfuse.outputs.waves import WaveJoiner
from vitalfuse.simulation import Body, Scene, write_folder

RATE_HZ = 20


def joined(windows):
    joiner, stretches = WaveJoiner(), []
    for now_s, wave in windows:
        found = Findings((Estimate("heart_rate", reason="no face"),), wave=wave)
        stretches += joiner.add(Vitals(now_s, *[Reading()] * 3, {}, {}, {}, {}, {"it": found}))
    stretches += joiner.finish()
    return np.concatenate([each.time_s for each in stretches]), np.concatenate(
        [each.values for each in stretches]
    )


def window(now_s, gain=1.0, offset=0.0):
    time_s = now_s - 0.3 - np.arange(6 * RATE_HZ)[::-1] / RATE_HZ
    return now_s, Wave(RATE_HZ, gain * np.sin(2 * time_s) + offset, time_s[-1])


def test_windows_that_differ_in_sign_and_level_join_without_a_step():
    time_s, values = joined(window(now_s, (-1) ** now_s, 0.3 * (now_s % 3)) for now_s in range(8, 30))
    assert np.diff(time_s) == pytest.approx(1 / RATE_HZ)
    assert time_s[-1] == pytest.approx(28.7)
    assert np.abs(np.diff(values)).max() < 1.5 * 2 / RATE_HZ
    assert np.abs(values - np.sin(2 * time_s)).max() < 0.61


def test_a_time_without_a_wave_stays_a_gap():
    time_s, values = joined((now_s, None) if 15 <= now_s <= 17 else window(now_s) for now_s in range(8, 30))
    assert not ((time_s > 13.71) & (time_s < 17)).any()
    assert values == pytest.approx(np.sin(2 * time_s))


def test_a_run_gives_its_waves_on_request_in_step_with_the_input(tmp_path):
    rig = {"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 20)}}
    with pytest.raises(vitalfuse.InputError, match="waves=True"):
        _ = vitalfuse.run(rig, duration_s=1).waves
    result = vitalfuse.run(rig, waves=True)
    time_s, values = np.transpose(
        [(row["time_s"], row["value"]) for row in result.waves if row["wave"] == "pulse"]
    )
    assert time_s[0] < 0.2 and time_s[-1] > 19.8
    assert np.corrcoef(values, pulse(time_s))[0, 1] > 0.95
    result.save(tmp_path / "run")
    with (tmp_path / "run" / "waves.csv").open() as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == [row["value"] for row in result.waves]


def test_the_command_writes_the_waves_only_on_request(tmp_path):
    path = pulse_csv(tmp_path / "pulse.csv", 12)["path"]
    CliRunner().invoke(app, ["run", path, "--out", str(tmp_path / "run"), "--waves"], catch_exceptions=False)
    assert (tmp_path / "run" / "waves.csv").read_text().splitlines()[-1].startswith("11.9")
    CliRunner().invoke(
        app, ["run", path, "--out", str(tmp_path / "run"), "--overwrite"], catch_exceptions=False
    )
    assert not (tmp_path / "run" / "waves.csv").exists()


def test_a_source_of_two_vitals_gives_a_wave_for_each(tmp_path):
    scene = Scene(duration_s=35)
    waves = vitalfuse.run(write_folder(tmp_path, scene, ["ecg"]), waves=True).waves
    assert {row["wave"] for row in waves} == {"pulse", "breathing"}
    time_s, values = np.transpose(
        [(row["time_s"], row["value"]) for row in waves if row["wave"] == "breathing"]
    )
    assert abs(np.corrcoef(values, Body(scene).breath(time_s))[0, 1]) > 0.85
