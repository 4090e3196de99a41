import json
import tracemalloc
from contextlib import suppress
from dataclasses import replace

import pytest
from mcap.reader import make_reader

import vitalfuse
from tests.pipeline.fakes import BPM, SPEED, device_rig, pulse_csv, pulsing
from vitalfuse.core.errors import DeviceError, VitalfuseError
from vitalfuse.core.results import Event
from vitalfuse.outputs.recorder import Recorder
from vitalfuse.outputs.recording_file import McapFile
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig

GOOD = b"an earlier recording"


def absent():
    raise DeviceError("absent")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.mcap").write_bytes(GOOD)
    return tmp_path / "a.mcap"


def record(rig, path, each=lambda vitals: vitals, duration_s=4):
    session = Session(load_rig(rig), speed=5 * SPEED, duration_s=duration_s)
    with Recorder(path, session, overwrite=True) as recorder:
        for vitals in session:
            recorder.add(each(vitals))


def files(path):
    return {file.name: file.read_bytes() == GOOD for file in path.parent.glob("*.mcap")}


def test_without_data_nothing_is_replaced_or_made_and_it_is_an_error(path):
    with pytest.raises(VitalfuseError, match=r"nothing was recorded, and .*a\.mcap is as it was"):
        record(device_rig(finger=absent), path)
    with pytest.raises(VitalfuseError, match=r"nothing was recorded$"):
        record(device_rig(finger=absent), path.with_name("b.mcap"))
    assert files(path) == {"a.mcap": True}


def test_a_good_run_replaces_the_earlier_file(path, tmp_path):
    record({"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 5)}}, path)
    assert files(path) == {"a.mcap": False}


def test_after_a_failure_or_with_a_sensor_absent_the_earlier_file_is_kept_too(path, tmp_path, caplog):
    rig = device_rig(files={"finger": pulse_csv(tmp_path / "pulse.csv", 30)}, toe=absent)
    record(rig, path, duration_s=25)
    assert "toe gave no data, so the earlier recording is kept as" in caplog.text
    with suppress(ZeroDivisionError):
        record({"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 5)}}, path, lambda _: 1 / 0)
    assert files(path) == {"a.mcap": False, "a.earlier.mcap": True, "a.earlier1.mcap": False}


def test_the_seconds_before_a_late_device_are_replayed_too(path):
    seen = []

    def late():
        yield from pulsing(speed=5 * SPEED) if len(seen) > 3 else absent()

    record(device_rig(finger=late), path, lambda vitals: seen.append(vitals) or vitals, duration_s=25)
    assert [(v.sensors, v.readings) for v in vitalfuse.run(path).seconds] == [
        (v.sensors, v.readings) for v in seen
    ]


def fits(value, schema):
    """With one plain type for each field, as Foxglove needs."""
    match schema["type"]:
        case "object":
            return all(fits(part, schema["properties"][name]) for name, part in value.items())
        case "array":
            return all(fits(part, schema["items"]) for part in value)
    return isinstance(value, {"number": int | float, "integer": int, "string": str}[schema["type"]])


def test_viewers_get_the_fused_vitals_and_the_events_with_their_schemas(path, tmp_path):
    events = {11: (Event("apnoea", 1.0, 11.0),), 12: (Event("apnoea", 1.0, 11.0, 11.5),)}
    rig = {"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 12)}}
    record(rig, path, lambda vitals: replace(vitals, events=events.get(vitals.time_s, ())), duration_s=12)
    found = {"/vitals": [], "/events": []}
    with path.open("rb") as file:
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages([*found]):
            found[channel.topic].append(content := json.loads(message.data))
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            assert fits(content, json.loads(schema.data))
            assert message.log_time == content["time_s"] * 1e9
    assert "value" not in found["/vitals"][0]["heart_rate"]
    assert found["/vitals"][11]["heart_rate"]["value"] == pytest.approx(BPM, abs=1)
    assert [each["count"] for each in found["/events"]] == [0] * 10 + [1, 0]
    assert found["/events"][11]["events"][0]["end_s"] == 11.5


def test_a_long_recording_takes_no_more_memory_and_still_has_its_index(tmp_path):
    output = McapFile(tmp_path / "a.mcap", overwrite=False)
    tracemalloc.start()
    for second in range(1200):
        output.write("/ticks", "json", second, b"{}")
        output.flush()
        if second == 200:
            early = tracemalloc.get_traced_memory()[0]
    grown = tracemalloc.get_traced_memory()[0] - early
    tracemalloc.stop()
    output.close(finish=True)
    assert grown < 30_000  # an index in memory takes 400 kB
    with (tmp_path / "a.mcap").open("rb") as file:
        assert len(make_reader(file).get_summary().chunk_indexes) == 1200
