import numpy as np
import pytest

from tests.browser import LAPTOP, PHONE, browser, page, scrolls_sideways  # noqa: F401
from tests.evaluation.scripted import Script, drive, heart, scripted
from vitalfuse.evaluation.columns import Run, Series, VitalColumns
from vitalfuse.evaluation.comparison import compare
from vitalfuse.evaluation.report.page import Group, Listed, Study, render
from vitalfuse.evaluation.report.plots import error_plots, motion_levels
from vitalfuse.evaluation.score import Score

MARKUP = "</title>'\"><script>alert(1)</script><img src=x onerror=alert(2)>{{ 7 * 7 }}"


@pytest.fixture
def show(page, tmp_path):
    def show(run, title="A drive", detail=None, **options):
        path = tmp_path / "report.html"
        path.write_text(render(compare(run), detail or run, title, **options), encoding="utf-8")
        page.goto(path.as_uri())
        return path

    return show


def parts(page):
    return page.locator("[data-part]").evaluate_all("parts => parts.map(part => part.dataset.part)")


def cells(page, part, row):
    return page.locator(f"[data-part={part}] tbody tr", has_text=row).locator("td").all_inner_texts()


def test_the_report_has_every_section_and_asks_for_nothing_else(page, show):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    path = show(drive(), simulated=True)
    assert requests == [path.as_uri()]
    assert page.locator("h2").first.inner_text() == "Trust the fused value."
    assert page.get_by_text("Simulated data").is_visible()
    assert parts(page) == [
        *("timeline", "figures", "without", "motion", "bland-altman", "scatter", "histogram"),
        *("beats", "hrv", "intervals", "poincare"),
    ]
    assert page.locator(".plot svg:not(:has(path))").count() == 0
    assert cells(page, "figures", "camera")[:2] == ["82\xa0%", "82\xa0%"]
    assert cells(page, "without", "without camera")[0] == "+27 points of success"
    assert cells(page, "beats", "camera")[-1] == "+0.20"
    assert cells(page, "hrv", "camera")[2].split() == ["64.0", "7.5", "off"]
    page.get_by_role("link", name="Beats and HRV").click()
    assert page.evaluate("scrollY") > 0


def test_pointing_at_a_moment_reads_every_source(page, show):
    show(drive())
    plot = page.locator(".lane .plot").first
    plot.hover(position={"x": plot.bounding_box()["width"] * 39.5 / 120, "y": 20})
    fused, camera, radar = page.locator(".lane output").all_inner_texts()
    assert camera == "no face · at 0:40 · reference 80.0"
    assert "± 2.0 · ok" in radar
    assert fused == radar
    assert page.get_by_text("Simulated data").count() == 0


def test_a_failure_is_drawn_where_it_happened(page, show):
    show(drive())
    filled = "(path, xs) => xs.map(x => path.isPointInFill(new DOMPoint(x * 1000 / 120, 500)))"
    green = page.locator(".rank", has_text="radar").locator("path.right")
    assert green.evaluate(filled, [5, 69.5, 70.5, 99.5, 100.5]) == [False, True, False, False, True]


def test_without_a_reference_it_shows_agreement(page, show):
    show(drive(reference=False))
    assert "There is no reference" in page.locator(".why").inner_text()
    assert parts(page) == ["timeline", "agreement", "without", "bland-altman", "hrv", "intervals", "poincare"]
    assert cells(page, "agreement", "radar")[0].startswith("67\xa0%")


def test_users_text_stays_text(page, show):
    run = drive(reason=MARKUP)
    show(run, title=MARKUP)
    page.locator(".lane .plot").first.hover(position={"x": 350, "y": 20})
    assert page.locator("h1").inner_text() == MARKUP
    assert MARKUP in page.locator(".rank", has_text="camera").inner_text()
    assert MARKUP in page.locator(".lane output").nth(1).inner_text()
    assert page.locator("script, img").count() == 1
    listed = Listed(MARKUP, f"recordings/{MARKUP}/report.html", Score())
    show(run, detail=Study({MARKUP: {MARKUP: Group(1)}}, [listed], 1, [(MARKUP, MARKUP)]))
    assert page.locator("main").inner_text().count(MARKUP) >= 6
    assert page.locator("script, img").count() == 1


def test_eight_hours_of_ten_sources_stay_small_and_fit_any_screen(page, show):
    random, length_s = np.random.default_rng(0), 8 * 3600

    def series():
        value, quality, motion = truth + random.normal(0, 5, length_s), *random.random((2, length_s))
        return Series(value, quality + 1, quality, quality, motion, quality > 0.5, ["motion"] * length_s)

    truth, names = heart(length_s), ["fused", "w" * 64, *(f"camera {n}" for n in range(9))]
    columns = VitalColumns({name: series() for name in names}, {}, truth > 0, "truth", False, truth)
    path = show(Run(length_s, {"heart_rate": columns}, {}, {}, ("truth",)), title="x" * 200)
    assert path.stat().st_size < 1_500_000
    for viewport in (LAPTOP, PHONE):
        page.set_viewport_size(viewport)
        assert not scrolls_sideways(page)
        assert page.locator(".panels .plot").first.bounding_box()["width"] > 100


@pytest.mark.parametrize("value", [heart(0), heart(1), heart(10), np.full(40, 70.0), np.full(40, np.nan)])
@pytest.mark.parametrize("names", [("truth",), ("a",), ("a", "b"), ("truth", "a", "b")])
def test_empty_short_flat_and_silent_runs_give_a_clean_page(value, names):
    script = Script(value, motion=np.zeros(40), beats_s=np.arange(1.0, len(value)))
    run = scripted(**dict.fromkeys(names, script))
    body = render(compare(run), run, "edge").partition("<body>")[2]
    assert "<h2>" in body
    assert "nan" not in body
    assert "None" not in body


def test_error_is_split_by_the_amount_of_motion():
    levels = motion_levels("heart_rate", compare(drive()).vitals["heart_rate"])
    assert list(levels) == ["radar"]
    stillest, *_, most = levels["radar"]
    assert (stillest.success_rate, most.success_rate) == (1, 0)
    assert most.mae == pytest.approx(20, abs=0.5)
    assert most.fused_mae < 1.5


def test_one_wild_source_does_not_flatten_the_plots_of_the_others():
    panels = error_plots("heart_rate", compare(drive()).vitals["heart_rate"])["bland_altman"]
    assert [name for name, panel in panels.items() if panel.wider] == ["radar"]
    assert panels["fused"].chart.y == panels["camera"].chart.y
    assert panels["camera"].chart.y.high < 4
