import csv
import io
from dataclasses import replace

import pytest
from rich.console import Console

import vitalfuse
from tests.events.monitored import second
from tests.pipeline.fakes import device_rig, idling
from vitalfuse.cli.running import run_into
from vitalfuse.core.results import Event, Health, Reading
from vitalfuse.evaluation.columns import Collector
from vitalfuse.evaluation.comparison import compare
from vitalfuse.evaluation.event_scores import RunEvents, score_events
from vitalfuse.evaluation.metrics import metrics
from vitalfuse.evaluation.report.page import render
from vitalfuse.outputs.advice import advice
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.outputs.terminal import event_lines, print_summary
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import scenario, write_folder


def table(folder):
    with (folder / "events.csv").open(encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def test_an_event_is_on_disk_from_its_detection_and_gets_its_end_later(tmp_path):
    long, short = Event("no_signal", 1, 5, detail="=très sombre"), Event("apnoea", 2, 6)
    with RunFolder(tmp_path) as folder:
        folder.write(replace(second(), events=(long, short)))
        assert [row[:3] for row in table(tmp_path)] == [["no_signal", "1.0", ""], ["apnoea", "2.0", ""]]
        folder.write(replace(second(), events=(long, replace(short, end_s=7))))
        folder.write(replace(second(), events=(replace(long, end_s=9, detail="=x"),)))
    assert table(tmp_path) == [["apnoea", "2.0", "7.0", "6", ""], ["no_signal", "1.0", "9.0", "5", "'=x"]]


@pytest.fixture(scope="module")
def taken_ill(tmp_path_factory):
    """An ECG and a belt, which are also their own reference."""
    path = write_folder(tmp_path_factory.mktemp("ill"), scenario("taken-ill"), ["ecg", "belt"])
    sensors = load_rig(path).resolved()["sensors"]
    truth = {f"true {name}": entry for name, entry in sensors.items()}
    rig = load_rig({"sensors": sensors | truth, "reference": list(truth)})
    return rig, vitalfuse.run(rig)


def test_a_driver_who_is_taken_ill_raises_each_event_once(taken_ill, tmp_path):
    _, result = taken_ill
    spans = {row["event"]: (row["start_s"], row["end_s"]) for row in result.events}
    assert len(result.events) == 3
    assert spans["tachycardia"] == pytest.approx((46, 85), abs=5)
    assert spans["bradycardia"] == pytest.approx((104, 160), abs=5)
    assert spans["apnoea"] == pytest.approx((125, 150), abs=3)
    assert all(
        vitals.respiration_rate == Reading(reason="no breathing") for vitals in result.seconds[135:150]
    )
    result.save(tmp_path)
    assert [row[0] for row in table(tmp_path)] == [row["event"] for row in result.events]


def test_the_terminal_tells_each_start_and_end_and_sums_them_up(taken_ill):
    _, result = taken_ill
    lines = [line.plain for vitals in result.seconds for line in event_lines(vitals)]
    assert len(lines) == 6
    assert "Tachycardia since" in lines[0] and "Tachycardia is over" in lines[1]
    print_summary(Console(file=(text := io.StringIO())), result.summary)
    assert "Apnoea: for 2" in text.getvalue()


def test_the_report_scores_events_against_the_reference(taken_ill):
    rig, result = taken_ill
    collector = Collector(rig)
    for vitals in result.seconds:
        collector.add(vitals)
    run = collector.run(result.summary)
    comparison = compare(run)
    assert metrics(comparison)["events"]["apnoea"] == pytest.approx(
        {"reported": 1, "true": 1, "found": 1, "false": 0, "delay_s": 10.5}, abs=0.6
    )
    assert render(comparison, run, "ill").count("1 of the reference&#39;s 1 found") == 3


def test_an_event_is_false_only_where_the_reference_could_have_seen_it():
    reported = [Event("apnoea", start_s, start_s + 10, start_s + 20) for start_s in (0, 100, 200)]
    true = [Event("apnoea", 3, 13, 20), Event("no_signal", 90, 105, 130), Event("apnoea", 300, 310)]
    figures = score_events(RunEvents(reported, true, ["apnoea"]))["apnoea"].figures()
    assert figures == {"reported": 3, "true": 2, "found": 1, "false": 1, "delay_s": 7}
    assert score_events(RunEvents(reported, true))["apnoea"].figures()["false"] is None


@pytest.mark.parametrize(
    ("kind", "reason", "words"),
    [
        ("rgb", "too dark", "more light"),
        ("rgb", "face too small", "Come nearer"),
        ("rgb", "motion", "Hold still"),
        ("rgb", "weak signal", "light"),
        ("ppg", "weak signal", "contact"),
    ],
)
def test_advice_suits_the_reason_and_the_sensor_and_ends_with_the_first_ok(kind, reason, words):
    rig = load_rig({"sensors": {"it": {"type": "push", "kind": kind}}})
    assert words in advice(second(Reading(reason=reason)), rig)
    assert advice(second(belt=Reading(reason=reason)), rig) == ""


def test_a_live_run_says_what_to_do_and_so_does_its_summary(capsys):
    summary = run_into(Session(device_rig(finger=idling), duration_s=2, speed=10), None)
    assert capsys.readouterr().out.count("Check the sensor's cable") == 1
    assert "Check the sensor's cable" in summary["advice"]


def test_advice_on_an_absent_device_is_in_its_own_words():
    rig = load_rig({"sensors": {"it": {"type": "push", "kind": "ppg"}}})
    vitals = replace(
        second(Reading(reason="no data yet")), sensors={"it": Health("lost", message="Plug it in")}
    )
    assert advice(vitals, rig) == "Waiting for it: Plug it in"
