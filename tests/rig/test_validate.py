import pytest

from vitalfuse import InputError
from vitalfuse.rig.load import load_rig

SENSORS = """\
sensors:
  radar: {type: push, kind: iq}
  strap: {type: push, kind: ecg}
"""


@pytest.fixture
def rig(tmp_path):
    def load(text):
        (tmp_path / "rig.yaml").write_text(text, encoding="utf-8")
        return load_rig(tmp_path / "rig.yaml")

    return load


def test_each_sensor_gets_the_estimators_that_suit_it(rig):
    loaded = rig(SENSORS + "  cabin: {type: push, kind: [tof, chest]}\n")
    types = {name: spec.type for name, spec in loaded.estimators.items()}
    assert types == {"radar": "radar_iq", "strap": "ecg", "cabin": "tof_rppg", "cabin_chest": "chest_depth"}


def test_a_reference_is_measured_but_never_fused(rig):
    loaded = rig(SENSORS + "estimators:\n  mine: {type: radar_iq, sensor: radar}\nreference: strap\n")
    assert (loaded.fused_sources, loaded.references) == (("mine",), ("strap",))


def test_a_resolved_rig_loads_again_as_itself(rig):
    resolved = rig(SENSORS + "reference: strap\nfusion: {method: li2008}\n").resolved()
    assert load_rig(resolved).resolved() == resolved


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found nothing"),
        (SENSORS + "fusoin: {}", "line 4: fusoin: unknown key. Did you mean 'fusion'"),
        (SENSORS + "  x:\n    type: push\n    knid: ecg", "line 6: .*Did you mean 'kind'"),
        (SENSORS + "  x: {tpye: csv}", "line 4: .*Did you mean 'type'"),
        (SENSORS + "  x: {type: vidoe}", "line 4: .*Did you mean 'video'"),
        (SENSORS + "  x: {type: csv, path: gone.csv}", "line 4: .*no such file: .*gone.csv"),
        (SENSORS + "  x: {type: push}", "line 4: sensors.x.kind: this key is required"),
        (SENSORS + "  x: {type: push, kind: ecg, offset_s: soon}", "offset_s: .*number.*'soon'"),
        (SENSORS + "  radar: {type: push, kind: iq}", "line 4: .*stands twice"),
        (SENSORS + "  fused: {type: push, kind: iq}", "'fused' cannot be a name"),
        (SENSORS + "estimators:\n  a: {type: ecg, sensor: radar}", "line 5: .*needs ecg .*'radar' gives iq"),
        (SENSORS + "estimators:\n  a: {type: ecg, sensor: strp}", "line 5: .*Did you mean 'strap'"),
        (SENSORS + "estimators:\n  a: {type: radar_iq, sensor: radar, motion: strap}", "needs acceleration"),
        (SENSORS + "estimators:\n  a: {type: radar_iq, sensor: radar, method: yang}", "line 5: .*yang2023"),
        (SENSORS + "  x: {type: push, kind: ekg}", "line 4: .*Did you mean 'ecg'"),
        (SENSORS + "  x: {type: push, kind: rgb, region: [0, 0, 320, 240]}", "line 4: .*from 0 to 1"),
        (SENSORS + "  x: {type: push, kind: tof, depth_range_mm: [0.4, 0.7]}", "line 4: .*millimetres"),
        (SENSORS + "reference: strp", "line 4: .*Did you mean 'strap'"),
        (SENSORS + "fusion: {method: kalmann}", "line 4: .*Did you mean 'kalman'"),
    ],
)
def test_a_mistake_is_named_with_its_line(rig, text, message):
    with pytest.raises(InputError, match=message):
        rig(text)
