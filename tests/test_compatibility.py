"""What programs, rigs and results of release 0.1 rely on."""

import json
import re
import zlib
from types import ModuleType

import numpy as np
import pytest

import vitalfuse
from tests.batch.studies import batch, write_study
from vitalfuse import plugin
from vitalfuse.rig import registry


def test_the_lsl_outlet_keeps_its_documented_place():
    from vitalfuse.outputs.lsl import lsl_outlet

    assert callable(lsl_outlet)


def test_a_plugins_data_keeps_its_order_of_fields():
    frame = plugin.Frame(1.0, "color", "infrared", "depth")
    assert (frame.color, frame.infrared, frame.depth_mm) == ("color", "infrared", "depth")
    findings = plugin.Findings((), (plugin.Beat(2.0, 0.5),), plugin.Wave(30.0, np.ones(3)), 4.0)
    assert (findings.beats[0].quality, findings.wave.rate_hz, findings.motion) == (0.5, 30.0, 4.0)


def test_a_plugin_keeps_a_name_that_became_a_built_in_one(caplog):
    module = ModuleType("radars")
    module.vitalfuse_sensors = plugin.hookimpl(lambda: {"fmcw": "radars:Fmcw"})
    module.vitalfuse_defaults = plugin.hookimpl(lambda: {"phase": "their_phase"})
    registry.manager().register(module)
    try:
        assert registry.registered("sensors")["fmcw"] == "radars:Fmcw"
        assert registry.registered("defaults")["phase"] == "their_phase"
    finally:
        registry.manager().unregister(module)
    assert not caplog.text


@pytest.mark.parametrize(
    ("options", "shift_s"), [({}, 0), ({"offset_s": 5}, 5), ({"stated_start": True}, 7)], ids=str
)
def test_a_start_above_a_time_column_shifts_no_rig_unasked(tmp_path, options, shift_s):
    rows = "time_s,hr\n" + "".join(f"{second + 0.5},70\n" for second in range(12))
    sensors = {}
    for name, start in (("early", "10:00:00"), ("late", "10:00:07")):
        (tmp_path / f"{name}.csv").write_text(f"# Start time: 2024-01-15 {start}\n{rows}")
        sensors[name] = {"type": "csv", "path": tmp_path / f"{name}.csv"} | options
    sensors["early"].pop("offset_s", None)
    seconds = vitalfuse.run({"sensors": sensors}).seconds
    first = {
        name: next(s.time_s for s in seconds if s.readings[name]["heart_rate"].value) for name in sensors
    }
    assert first["late"] - first["early"] == shift_s


def test_a_batch_resumes_from_sums_that_lack_the_count_of_right_seconds(tmp_path):
    study = [*write_study(tmp_path, s1=1, s2=20), "--out", tmp_path / "out", "--serial"]
    batch(*study)
    metrics = (tmp_path / "out/metrics.json").read_text()
    assert '"right_rate": 0.5' in metrics
    for sums in tmp_path.glob("out/recordings/*/sums.json"):
        sums.write_text(re.sub(r',"right":\d+', "", sums.read_text()))
        done = json.loads(sums.with_name("done.json").read_text())
        done["crc32"][sums.name] = zlib.crc32(sums.read_bytes())
        sums.with_name("done.json").write_text(json.dumps(done))
    assert "2 already done" in batch(*study)
    assert (tmp_path / "out/metrics.json").read_text() == metrics
