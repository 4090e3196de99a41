import itertools
import threading
import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, browser, page, scrolls_sideways  # noqa: F401
from tests.pipeline.fakes import device_rig
from tests.server.served import RIG, TOKEN, results, served
from vitalfuse import simulation
from vitalfuse.core.data import Frame
from vitalfuse.core.results import Event, Health, Reading
from vitalfuse.pipeline.session import Session
from vitalfuse.server import broadcast
from vitalfuse.server import hub as hub_module
from vitalfuse.server.access import Access
from vitalfuse.server.hub import Hub

HEART = "#vitals [data-name=heart_rate]"

expect.set_options(timeout=60_000)


def test_it_shows_the_vitals_and_each_source_and_loads_nothing_from_elsewhere(page, monkeypatch):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    with served(monkeypatch, seconds=11) as server:
        page.goto(server.url)
        expect(page.locator("#clock")).to_have_text("0:11")
        for vitals in results()[11:]:
            server.hub.publish(vitals)
        expect(page.locator("#clock")).to_have_text("0:20")
        reading = results()[-1].heart_rate
        assert float(page.inner_text(f"{HEART} .value")) == pytest.approx(reading.value, abs=0.06)
        assert float(page.inner_text(f"{HEART} .interval")[2:]) == pytest.approx(1.96 * reading.sd, abs=0.06)
        assert page.get_attribute(f"{HEART} .band", "d").count("L") > 4
        assert page.get_attribute("#sources [data-name=finger] .wave path", "d").count("L") > 100
        expect(page.locator("#sources [data-name=finger] [data-name=heart_rate]")).to_contain_text(
            "share 100 %"
        )
        expect(page.locator("#sources [data-name=ear] .out")).to_have_text("sensor lost")
        expect(page.locator("#cameras")).to_be_hidden()
        page.set_viewport_size(PHONE)
        assert not scrolls_sideways(page)
        page.get_by_role("link", name="API").click()
        expect(page.get_by_role("link", name="GET /v1/fhir/Observation")).to_be_visible()
        assert not scrolls_sideways(page)
    assert all(url.startswith(server.url) for url in requested)


def test_it_shows_no_value_while_the_pipeline_stalls_or_the_server_is_gone(page, monkeypatch):
    monkeypatch.setattr(broadcast, "HEARTBEAT_S", 0.2)
    value = page.locator(f"{HEART} .value")
    with served(monkeypatch) as server:
        page.goto(server.url)
        expect(value).to_contain_text("7")
        monkeypatch.setattr(hub_module, "STALE_S", 0)
        expect(page.locator("#state")).to_have_text("Stalled")
        expect(value).to_have_text("–")
        monkeypatch.setattr(hub_module, "STALE_S", 1e6)
        expect(value).to_contain_text("7")
    expect(page.locator("#state")).to_have_text("Offline")
    assert set(page.locator(".value").all_inner_texts()) == {"–"}


def test_markup_in_a_name_or_message_stays_text(page, monkeypatch):
    markup = "<img src=x onerror=alert(1)><script>alert(1)</script>"
    hub = Hub(Session(RIG), markup)
    trouble = {"finger": Health("lost", message=markup)}
    hub.publish(replace(results()[-1], heart_rate=Reading(reason=markup), sensors=trouble))
    with served(monkeypatch, hub=hub) as server:
        page.goto(server.url)
        for selector in ("#input", f"{HEART} .reason", "#sensors .about"):
            expect(page.locator(selector)).to_have_text(markup)


def test_the_token_comes_from_the_link_or_the_form(page, monkeypatch):
    with served(monkeypatch, Access(token=TOKEN)) as server:
        page.goto(f"{server.url}/#token=wrong")
        expect(page.locator("#notice")).to_contain_text("refused")
        assert "token" not in page.url
        page.get_by_label("token").fill(TOKEN)
        page.get_by_role("button", name="Connect").click()
        expect(page.locator(f"{HEART} .value")).to_contain_text("7")


def test_the_camera_preview_appears_only_on_request(page, monkeypatch):
    shot = next(simulation.frames(simulation.Scene(duration_s=1), simulation.Camera("rgb", 224, 171, 10)))

    def camera():
        for _ in itertools.count():
            time.sleep(0.1)
            yield Frame(time.monotonic(), shot.color)

    session = Session(device_rig("rgb", cabin=camera))
    assert not Hub(session, "rig.yaml").previews.names + session.feeds[0].watchers
    hub = Hub(session, "rig.yaml", preview=True)
    running = threading.Thread(target=lambda: [hub.publish(vitals) for vitals in session])
    with served(monkeypatch, hub=hub) as server:
        running.start()
        try:
            page.goto(server.url)
            expect(page.locator("#cameras")).to_be_visible()
            expect(page.locator("#pictures img")).to_have_count(0)
            page.get_by_label("Show the pictures").check()
            expect(page.locator("#pictures img")).to_have_js_property("naturalWidth", 320)
        finally:
            session.stop()
            running.join()


def test_an_event_arrives_as_a_banner_and_stays_in_the_log(page, monkeypatch):
    event = Event("irregular_rhythm", 4.0, 19.0, detail="<b>seen</b>")
    with served(monkeypatch, seconds=18) as server:
        page.goto(server.url)
        expect(page.locator("#no-events")).to_be_visible()
        server.hub.publish(replace(results()[18], events=(event,)))
        expect(page.locator("#alerts")).to_have_text("Irregular rhythm<b>seen</b>since 0:04")
        expect(page.locator("#log")).to_contain_text("0:04 to now")
        server.hub.publish(replace(results()[19], events=(replace(event, end_s=19.0),)))
        expect(page.locator("#log")).to_contain_text("0:04 to 0:19")
        expect(page.locator("#alerts")).to_be_empty()


def test_it_says_what_to_do_until_there_is_an_ok(page, monkeypatch):
    with served(monkeypatch, seconds=2) as server:
        page.goto(server.url)
        expect(page.locator("#advice")).to_contain_text("Hold still")
        server.hub.publish(results()[-1])
        expect(page.locator("#advice")).to_be_hidden()
