import pytest

from tests.support import ROOT
from vitalfuse.rig import registry
from vitalfuse.rig.load import load_rig

CONFIGS = ROOT / "configs"
PAPERS = sorted(path for path in CONFIGS.glob("*.yaml") if path.stem != "everything")


def test_each_of_the_five_papers_has_a_rig():
    assert len(PAPERS) == 5


@pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)
def test_a_papers_rig_shows_its_method_and_fuses_only_the_defaults(path):
    rig = load_rig(path)
    methods = {name: getattr(spec.options, "method", "default") for name, spec in rig.estimators.items()}
    assert path.stem in methods.values()
    assert {methods[name] for name in rig.fused_sources} == {"default"}
    assert rig.references


def test_the_rig_with_everything_has_every_modality():
    rig = load_rig(CONFIGS / "everything.yaml")
    used = {spec.cls for spec in rig.estimators.values()}
    wanted = (
        "rgb_rppg",
        "nir_rppg",
        "tof_rppg",
        "chest_depth",
        "radar_iq",
        "ecg",
        "ppg",
        "respiration",
        "spo2",
    )
    assert used >= {registry.load("estimators", name) for name in wanted}
