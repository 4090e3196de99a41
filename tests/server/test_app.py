import socket
from dataclasses import asdict, replace

import pytest
from fhir.resources.R4B.bundle import Bundle
from websockets.exceptions import ConnectionClosed

from tests.pipeline.fakes import BPM, device_rig, pulsing
from tests.server.served import RIG, receive, results, served
from vitalfuse import InputError
from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Event, Hrv
from vitalfuse.pipeline.session import Session
from vitalfuse.server import broadcast, listen
from vitalfuse.server import hub as hub_module
from vitalfuse.server.fhir import checked_subject
from vitalfuse.server.hub import Hub


@pytest.fixture
def server(monkeypatch):
    for module in (broadcast, listen):
        monkeypatch.setattr(module, "SEND_S", 300)  # on a busy machine, a test's client may be slow
    with served(monkeypatch) as server:
        yield server


def test_the_latest_vitals_history_hrv_and_sensors_are_served(server):
    latest, expected = server.get("/v1/vitals").json(), results()[-1].heart_rate
    assert (latest["time_s"], latest["state"]) == (20, "running")
    assert {key: latest["heart_rate"][key] for key in ("value", "sd", "quality", "status")} == {
        "value": pytest.approx(BPM, abs=1),
        "sd": round(expected.sd, 3),
        "quality": round(expected.quality, 3),
        "status": "ok",
    }
    assert latest["sources"]["ear"]["vitals"]["heart_rate"]["reason"] == "sensor lost"
    assert latest["sources"]["finger"]["wave"] is None
    wave = server.get("/v1/vitals?waves=true").json()["sources"]["finger"]["wave"]
    assert max(map(abs, wave["values"])) == 1
    assert [second["time_s"] for second in server.get("/v1/history?seconds=3").json()["seconds"]] == [
        18,
        19,
        20,
    ]
    assert server.get("/v1/history?seconds=0").status_code == 422
    assert "rmssd_ms" in server.get("/v1/hrv").json()["hrv"]["fused"]
    assert server.get("/v1/sensors").json()["sensors"]["finger"]["rate_hz"] == 50
    assert server.get("/v1/preview/finger").status_code == 404
    assert "/v1/vitals" in server.get("/openapi.json").json()["paths"]


def test_fhir_observations_have_codes_units_and_a_reason_where_there_is_no_value(server):
    response = server.get("/v1/fhir/Observation")
    found = {e["resource"]["code"]["coding"][0]["code"]: e["resource"] for e in response.json()["entry"]}
    assert response.headers["content-type"] == "application/fhir+json"
    assert list(found) == ["8867-4", "9279-1", "2708-6"]
    assert found["8867-4"]["status"] == "final"
    assert found["8867-4"]["valueQuantity"] == {
        "value": pytest.approx(BPM, abs=1),
        "unit": "beats/minute",
        "system": "http://unitsofmeasure.org",
        "code": "/min",
    }
    assert "valueQuantity" not in found["2708-6"]
    assert found["2708-6"]["dataAbsentReason"]["coding"][0]["code"] == "not-performed"
    assert server.get("/v1/fhir/Observation?code=http://loinc.org|8867-4").json()["total"] == 1
    assert "entry" not in server.get("/v1/fhir/Observation?code=1-1").json()


@pytest.mark.parametrize("state", ["stalled", "ended", "failed"])
def test_no_old_value_is_passed_off_as_current(server, monkeypatch, state):
    monkeypatch.setattr(broadcast, "HEARTBEAT_S", 0.2)
    server.hub.publish(replace(results()[-1], hrv={"fused": Hrv(rmssd_ms=30.0)}))
    assert server.get("/v1/hrv").json()["hrv"]["fused"]["rmssd_ms"] == 30
    with server.connect() as stream:
        assert receive(stream)["heart_rate"]["value"]
        if state == "stalled":
            monkeypatch.setattr(hub_module, "STALE_S", 0)
        else:
            server.hub.end(state)
        pushed = receive(stream, lambda snapshot: snapshot["state"] == state)
    assert pushed == server.get("/v1/vitals").json()
    for reading in (pushed["heart_rate"], pushed["sources"]["finger"]["vitals"]["heart_rate"]):
        assert (reading["value"], reading["status"]) == (None, "none")
        assert state in reading["reason"]
    assert pushed["sensors"]["finger"]["state"] != "running"
    assert "valueQuantity" not in server.get("/v1/fhir/Observation").text
    assert not any(server.get("/v1/hrv").json()["hrv"]["fused"].values())
    assert server.get("/v1/history").json()["seconds"][-1]["heart_rate"]["value"]


def test_results_that_catch_up_after_a_hold_up_are_not_current(monkeypatch):
    session = Session(device_rig(finger=pulsing))
    monkeypatch.setattr(session.watch, "now_s", lambda: 60.0)
    hub = Hub(session, "rig.yaml")
    hub.publish(results()[-1])
    assert hub.view().state == "stalled"


def test_the_stream_starts_before_the_first_result_and_brings_each_one(monkeypatch):
    with served(monkeypatch, seconds=0) as server, server.connect() as stream:
        first = receive(stream)
        assert (first["state"], first["time_s"], first["heart_rate"]["status"]) == ("starting", None, "none")
        stream.send("what a client says is ignored")
        for vitals in results()[:3]:
            server.hub.publish(vitals)
            assert receive(stream, lambda s, v=vitals: s["time_s"] == v.time_s)["state"] == "running"


def test_the_history_is_bounded(monkeypatch):
    monkeypatch.setattr(hub_module, "HISTORY_S", 5)
    hub = Hub(Session(RIG), "rig.yaml")
    for vitals in results():
        hub.publish(vitals)
    assert [second.time_s for second in hub.history(100)] == [16, 17, 18, 19, 20]


def test_a_stalled_client_holds_up_no_other_and_is_owed_nothing(server):
    last = 20 + 400
    with server.connect("?waves=true", max_queue=1) as stalled, server.connect() as lively:
        for second in range(21, last + 1):
            server.hub.publish(replace(results()[-1], time_s=second))
            receive(lively, lambda snapshot, second=second: snapshot["time_s"] == second)
        backlog = []
        while not backlog or backlog[-1] < last:
            backlog.append(receive(stalled)["time_s"])
    assert len(backlog) < 200  # what the sockets' buffers hold


def test_clients_beyond_the_limit_are_turned_away(server, monkeypatch):
    monkeypatch.setattr(broadcast, "MAX_CLIENTS", 1)
    with server.connect() as first:
        receive(first)
        with server.connect() as second, pytest.raises(ConnectionClosed, match="too many clients"):
            receive(second)
        assert server.get("/v1/vitals").status_code == 200


def test_a_busy_port_is_named(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} is in use"), served(monkeypatch, port=port):
            pass


def test_events_reach_the_stream_and_stay_in_the_log(monkeypatch):
    event = Event("apnoea", 9.0, 19.0)
    with served(monkeypatch, seconds=18) as server, server.connect() as socket:
        server.hub.publish(replace(results()[18], events=(event,)))
        assert receive(socket, lambda snapshot: snapshot["events"])["events"] == [asdict(event)]
        server.hub.publish(replace(results()[19], events=(replace(event, end_s=19.5),)))
        server.hub.end("ended")
        assert server.get("/v1/vitals").json()["events"] == []
        assert server.get("/v1/events").json()["events"] == [asdict(event) | {"end_s": 19.5}]


@pytest.mark.parametrize(("seconds", "subject"), [(0, None), (20, None), (20, "Patient/p-1")])
def test_a_fhir_library_accepts_the_observations_and_each_has_a_subject_and_a_time(
    monkeypatch, seconds, subject
):
    with served(monkeypatch, seconds=seconds) as server:
        server.hub.subject = checked_subject(subject)
        bundle = Bundle.model_validate_json(server.get("/v1/fhir/Observation").text)
    assert len(bundle.entry) == 3
    for observation in (entry.resource for entry in bundle.entry):
        assert observation.subject.reference == subject
        assert observation.effectiveDateTime.tzinfo
        assert (observation.valueQuantity is None) != (observation.dataAbsentReason is None)


def test_a_subject_that_is_no_reference_is_refused():
    with pytest.raises(InputError, match="Patient/123"):
        checked_subject("Jane Doe")
