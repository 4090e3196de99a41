"""The examples in docs/plugins.md, registered as a plugin's are."""

import re
from types import ModuleType

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect

import vitalfuse
from tests.browser import browser, page  # noqa: F401
from tests.server.served import served
from tests.support import ROOT
from vitalfuse import simulation
from vitalfuse.cli.compare import compare_into
from vitalfuse.core.vitals import SPECS
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.pipeline.session import Session
from vitalfuse.rig import registry
from vitalfuse.rig.load import load_rig
from vitalfuse.server.hub import Hub

PAGE = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
CAMERA = {
    "sensors": {"camera": {"type": "push", "kind": "rgb"}},
    "estimators": {"it": {"type": "green_peak", "sensor": "camera"}},
}


def example(language, word):
    return next(code for code in re.findall(rf"```{language}\n(.*?)```", PAGE, re.S) if word in code)


@pytest.fixture
def install():
    modules = []

    def register(hook, old="", new=""):
        modules.append(module := ModuleType(hook))
        exec(example("python", hook).replace(old, new), vars(module))
        registry.manager().register(module)
        return module

    yield register
    for module in modules:
        registry.manager().unregister(module)
    SPECS.pop("temperature", None)


@pytest.fixture
def feverish(install, tmp_path, monkeypatch):
    install("vitalfuse_vitals")
    install("vitalfuse_events")
    monkeypatch.chdir(tmp_path)
    np.savetxt("probe.csv", np.interp(np.arange(60), (15, 25), (37, 39.5)), "%.2f")
    return yaml.safe_load(example("yaml", "fever"))


def test_a_plugins_vital_and_event_reach_python_the_run_folder_and_the_report(feverish, tmp_path):
    result = vitalfuse.run(feverish)
    assert result.seconds[-1].temperature.value == pytest.approx(39.5, abs=0.1)
    assert [(row["event"], row["end_s"]) for row in result.events] == [("fever", None)]

    feverish["sensors"]["truth"] = feverish["sensors"]["probe"]
    feverish["estimators"]["truth"] = feverish["estimators"]["probe"] | {"sensor": "truth"}
    report = compare_into(
        load_rig(feverish | {"reference": "truth"}), RunFolder(tmp_path / "run"), title="it"
    )
    assert "59,fused,temperature,39.5" in (tmp_path / "run" / "vitals.csv").read_text(encoding="utf-8")
    for words in ("Temperature", "0.3\xa0°C", "Fever", "1 of the reference&#39;s 1 found"):
        assert words in report.read_text(encoding="utf-8")


def test_a_plugins_vital_and_event_reach_the_http_api_and_the_dashboard(feverish, page, monkeypatch):
    session = Session(load_rig(feverish))
    hub = Hub(session, "rig.yaml")
    for vitals in session:
        hub.publish(vitals)
    with served(monkeypatch, hub=hub) as server:
        assert server.get("/v1/vitals").json()["temperature"]["status"] == "ok"
        (entry,) = server.get("/v1/fhir/Observation?code=8310-5").json()["entry"]
        assert entry["resource"]["valueQuantity"]["value"] == 39.5
        page.goto(server.url)
        expect(page.locator("#vitals")).to_contain_text(re.compile("Temperature.*39.5.*°C", re.S))
        expect(page.locator("#alerts")).to_contain_text("Fever")
        assert page.get_attribute("#vitals .line", "d").count("L") > 20
        hub.end("ended")
        assert server.get("/v1/vitals").json()["temperature"]["reason"] == "run ended"


def test_a_plugins_trace_reaches_its_estimator(install):
    install("vitalfuse_traces")
    scene = simulation.Scene(duration_s=10, sway_mm=0)
    pipeline, seconds = vitalfuse.Pipeline(CAMERA), []
    for shot in simulation.frames(scene, simulation.Camera("rgb", 144, 171, 8)):
        seconds += pipeline.push_frame("camera", shot.time_s, color=shot.color)
    assert seconds[-1].readings["it"]["heart_rate"].value == pytest.approx(72, abs=5)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("traces", {"greeness"}, "unknown trace 'greeness'. Did you mean 'greenness'"),
        ("vitals", ("glucose",), "reports the vital 'glucose', which no `vitalfuse_vitals` describes"),
    ],
)
def test_an_unknown_trace_or_vital_is_refused_with_the_rig(install, field, value, message):
    setattr(install("vitalfuse_traces").GreenPeak, field, value)
    with pytest.raises(vitalfuse.InputError, match=message):
        load_rig(CAMERA)


def test_a_vital_cannot_take_the_name_of_another_field(install, caplog):
    install("vitalfuse_vitals", '"temperature"', '"state"')
    registry.describe_vitals()
    assert "state" not in SPECS
    assert "cannot be named 'state'" in caplog.text
