import pytest

from vitalfuse.rig.load import load_rig
from vitalfuse.rig.methods import with_every_method

RADAR, STRAP = {"type": "push", "kind": "iq"}, {"type": "push", "kind": "ecg"}


def test_one_sensor_gets_its_other_methods_unfused():
    rig = with_every_method(load_rig({"sensors": {"radar": RADAR, "strap": STRAP}, "reference": "strap"}))
    assert rig.estimators["radar_yang2023"].method == "yang2023"
    assert rig.fused_sources == ("radar",)
    assert load_rig(rig.resolved()).resolved() == rig.resolved()


@pytest.mark.parametrize(
    "rig",
    [
        {"sensors": {"radar": RADAR, "strap": STRAP}},
        {
            "sensors": {"radar": RADAR},
            "estimators": {"it": {"type": "radar_iq", "sensor": "radar", "method": "yang2023"}},
        },
    ],
)
def test_a_rig_that_has_its_own_comparison_stays_as_it_is(rig):
    rig = load_rig(rig)
    assert with_every_method(rig) is rig
