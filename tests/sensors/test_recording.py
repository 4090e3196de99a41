import itertools
import time
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

import vitalfuse
from tests.pipeline.fakes import BPM, SPEED, device_rig, pulse_csv, pulsing, scripted_rig
from vitalfuse import InputError, simulation
from vitalfuse.core.data import Frame
from vitalfuse.core.errors import DeviceError
from vitalfuse.outputs.recorder import Recorder
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig
from vitalfuse.sensors import recording_format

# 12 s of a simulated pulse at 72 bpm and a face that is never found, as release 0.1 wrote it. Never renew it.
FORMAT_1 = Path(__file__).with_name("format-1.mcap")


def record(rig, path, frames=False, overwrite=False, **options):
    session = Session(load_rig(rig), everything=True, **options)
    with Recorder(path, session, frames=frames, overwrite=overwrite) as recorder:
        return [recorder.add(vitals) or vitals for vitals in session]


def essence(seconds):
    return [(v.time_s, v.readings, v.beats, v.hrv, v.sensors) for v in seconds]


def entry(path, **options):
    return {"type": "recording", "path": path, **options}


def test_a_replay_equals_a_live_run_with_late_packets_and_lost_sensors(tmp_path):
    attempts = itertools.count()

    def bunched():
        packets = pulsing(for_s=13)
        while bunch := list(itertools.islice(packets, 7)):
            yield from bunch
        raise DeviceError("unplugged")

    def once():
        if next(attempts):
            raise DeviceError("unplugged")
        yield from bunched()

    def absent():
        raise DeviceError("absent")

    files = {"file": pulse_csv(tmp_path / "pulse.csv", 14) | {"offset_s": -1.34}}
    live = record(
        device_rig(files=files, late=once, absent=absent), tmp_path / "a.mcap", speed=SPEED, duration_s=18
    )
    (tmp_path / "pulse.csv").unlink()
    assert any(vitals.heart_rate.value for vitals in live)
    assert essence(vitalfuse.run(tmp_path / "a.mcap").seconds) == essence(live)


def test_a_recording_of_files_keeps_the_rig_and_is_standard_mcap(tmp_path):
    sensors = {name: pulse_csv(tmp_path / f"{name}.csv", 12) for name in ("finger", "ear")}
    rig = {"sensors": sensors, "fusion": {"method": "best_quality"}, "reference": "ear"}
    record(rig, tmp_path / "a.mcap")
    expected, replayed = vitalfuse.run(rig), vitalfuse.run(tmp_path / "a.mcap")
    assert (replayed.vitals, replayed.hrv) == (expected.vitals, expected.hrv)
    assert replayed.summary["rig"]["reference"] == ["ear"]
    assert Session(load_rig(tmp_path / "a.mcap")).duration_s() == 12
    with (tmp_path / "a.mcap").open("rb") as file:
        assert len(list(make_reader(file, validate_crcs=True).iter_messages("/ticks"))) == 12


def test_frames_are_kept_without_loss_and_only_on_request(tmp_path):
    camera = simulation.Camera("rgb", 224, 171, 10)
    scene = simulation.Scene(duration_s=2)
    shots = [Frame(**vars(s), key_frame=n % 7 == 0) for n, s in enumerate(simulation.frames(scene, camera))]
    rig = scripted_rig({"camera": ("rgb", lambda: iter(shots))}, live=False)
    record(rig, tmp_path / "traces.mcap")
    record(rig, tmp_path / "frames.mcap", frames=True)
    with (tmp_path / "traces.mcap").open("rb") as file:
        topics = {channel.topic for channel in make_reader(file).get_summary().channels.values()}
    assert topics == {"/samples/camera", "/ticks", "/vitals", "/events"}
    with pytest.raises(InputError, match="without --frames"):
        load_rig({"sensors": {"camera": entry(tmp_path / "traces.mcap", frames=True)}})
    again = load_rig({"sensors": {"camera": entry(tmp_path / "frames.mcap", frames=True)}})
    for kept, shot in zip(again.sensors["camera"].make().read(), shots, strict=True):
        assert (kept.time_s, kept.key_frame) == (shot.time_s, shot.key_frame)
        assert np.array_equal(kept.color, shot.color)
    assert vitalfuse.run(again).vitals == vitalfuse.run(tmp_path / "traces.mcap").vitals


def test_the_first_format_still_opens():
    last = vitalfuse.run(FORMAT_1).seconds[-1]
    assert (last.time_s, last.heart_rate.value) == (12, pytest.approx(BPM, abs=1))
    assert last.readings["camera"]["heart_rate"].reason == "no face"
    rig = load_rig({"sensors": {"camera": entry(FORMAT_1, sensor="camera", frames=True)}})
    assert next(rig.sensors["camera"].make().read()).color.shape == (16, 16, 3)


def test_other_estimators_and_offsets_can_be_tried():
    sensors = {"finger": entry(FORMAT_1, sensor="finger", offset_s=2.5)}
    result = vitalfuse.run({"sensors": sensors, "estimators": {"mine": {"type": "ppg", "sensor": "finger"}}})
    assert result.seconds[-1].time_s == 14
    assert result.seconds[-1].readings["mine"]["heart_rate"].value == pytest.approx(BPM, abs=1)
    with pytest.raises(InputError, match="one of those recorded: finger, camera"):
        load_rig({"sensors": {"finger": entry(FORMAT_1)}})


def test_a_live_recording_is_aligned_with_a_file_that_has_an_absolute_clock(tmp_path):
    record(device_rig(finger=pulsing), tmp_path / "a.mcap", speed=SPEED, duration_s=2)
    epoch_s = recording_format.read_header(tmp_path / "a.mcap").epoch_s
    assert epoch_s == pytest.approx(time.time(), abs=300)
    sensors = {"finger": entry(tmp_path / "a.mcap"), "ear": pulse_csv(tmp_path / "b.csv", 3, epoch_s - 4.5)}
    assert len(vitalfuse.run({"sensors": sensors}).seconds) == 6


def test_a_file_cut_or_damaged_anywhere_gives_its_first_rows_or_a_message(tmp_path, caplog):
    whole, expected, lengths = FORMAT_1.read_bytes(), vitalfuse.run(FORMAT_1).vitals, set()
    for end in range(0, len(whole), len(whole) // 9):
        for data in (whole[:end], whole[:end] + bytes(40) + whole[end + 40 :]):
            (tmp_path / "cut.mcap").write_bytes(data)
            try:
                rows = vitalfuse.run(tmp_path / "cut.mcap").vitals
            except InputError:
                assert end < len(whole) / 4
                continue
            assert rows == expected[: len(rows)]
            lengths.add(len(rows))
    assert len(lengths) > 4
    assert "cut off or damaged after" in caplog.text


@pytest.mark.parametrize(
    ("name", "fields", "message"),
    [
        ("vitalfuse", {"format": "2"}, "format 2.*Update vitalfuse"),
        ("vitalfuse", {"format": "1", "rig": "[]"}, "damaged"),
        ("ros", {}, "not one that `vitalfuse record` wrote"),
    ],
)
def test_a_newer_or_foreign_file_is_refused(tmp_path, name, fields, message):
    writer = Writer(str(tmp_path / "other.mcap"))
    writer.start()
    writer.add_metadata(name, fields)
    writer.finish()
    with pytest.raises(InputError, match=message):
        vitalfuse.run(tmp_path / "other.mcap")


def test_nothing_is_overwritten_silently_or_by_a_run_that_fails(tmp_path):
    def wrong():
        raise InputError("no SDK")

    path = tmp_path / "a.mcap"
    path.write_bytes(FORMAT_1.read_bytes())
    session = Session(device_rig(finger=wrong), speed=SPEED)
    with pytest.raises(InputError, match="--overwrite"):
        Recorder(path, session)
    with pytest.raises(InputError, match="own input"):
        Recorder(path, Session(load_rig(path)), overwrite=True)
    with pytest.raises(InputError, match=r"ends in \.mcap"):
        Recorder(tmp_path / "a.bag", session)
    with pytest.raises(InputError, match="no SDK"), Recorder(path, session, overwrite=True):
        list(session)
    assert path.read_bytes() == FORMAT_1.read_bytes()
