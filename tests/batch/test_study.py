import json
import sys

import pytest
from pytest import approx
from typer.testing import CliRunner

from tests.batch.studies import TEMPLATE, batch, contents, rows, write_recording, write_study
from tests.browser import PHONE, browser, page, scrolls_sideways  # noqa: F401
from vitalfuse.batch.recordings import matching
from vitalfuse.cli import app
from vitalfuse.core.errors import InputError, VitalfuseError


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def study(tmp_path, out):
    return [*write_study(tmp_path, s1=1, s2=3, s10=20), "--out", out, "--serial"]


def figures(out):
    return json.loads((out / "metrics.json").read_text())


def test_recordings_are_pooled_and_grouped(study, tmp_path, out, page):
    (tmp_path / "people.csv").write_text("recording,road\ns1,highway\ns2,Highway\ns10,=1+1\n")
    before = contents(tmp_path / "study")
    assert "3 recordings, 0 already done" in batch(*study, "--metadata", tmp_path / "people.csv")
    assert contents(tmp_path / "study") == before
    got = figures(out)
    assert got["heart_rate"]["watch"]["mae"] == approx(8)
    assert got["heart_rate"]["watch"]["success_rate"] == approx(2 / 3)
    assert got["groups"]["road"]["highway"]["heart_rate"]["watch"]["mae"] == approx(2)
    table = [
        (r["recording"], r["mae"], r["road"]) for r in rows(out / "recordings.csv") if r["source"] == "watch"
    ]
    assert table == [("s1", "1.0", "highway"), ("s2", "3.0", "Highway"), ("s10", "20.0", "'=1+1")]
    page.set_viewport_size(PHONE)
    page.goto((out / "report.html").as_uri())
    assert page.locator("[data-part=groups] tbody th").all_inner_texts() == ["=1+1", "highway"]
    assert not scrolls_sideways(page)
    page.locator("[data-part=hardest] a").first.click()
    assert page.locator("h1").inner_text() == "s10"


def test_a_bad_recording_is_reported_and_tried_again_next_time(study, tmp_path, out):
    (tmp_path / "study/s2/rates.csv").write_text("")
    with pytest.raises(VitalfuseError, match="1 of 3 recordings failed"):
        batch(*study)
    (failure,) = rows(out / "failed.csv")
    assert failure["recording"] == "s2"
    assert "is empty" in failure["error"]
    assert "is empty" in (out / "report.html").read_text(encoding="utf-8")
    assert figures(out)["recordings"] == {"pooled": 2, "failed": 1}
    write_recording(tmp_path / "study/s2", 3)
    assert "2 already done" in batch(*study)
    assert rows(out / "failed.csv") == []


def test_a_recordings_warnings_are_kept(study, tmp_path, out, caplog):
    with (tmp_path / "study/s2/rates.csv").open("a") as file:
        file.write("battery,empty\n")
    batch(*study)
    assert {row["recording"] for row in rows(out / "recordings.csv") if row["warnings"]} == {"s2"}
    assert "such as 's2', gave warnings" in caplog.text


@pytest.mark.parametrize("file", ["vitals.csv", "sums.json", "done.json"])
def test_resuming_redoes_only_what_is_half_written(study, out, file):
    batch(*study)
    whole, untouched = contents(out), (out / "recordings/s1/vitals.csv").stat().st_mtime_ns
    path = out / "recordings/s2" / file
    path.write_bytes(path.read_bytes()[:100])
    assert "2 already done" in batch(*study)
    assert contents(out) == whole
    assert (out / "recordings/s1/vitals.csv").stat().st_mtime_ns == untouched


def test_a_changed_template_or_recording_is_not_taken_as_done(study, tmp_path, out):
    batch(*study)
    (tmp_path / "template.yaml").write_text(f"# A comment changes nothing.\n{TEMPLATE}")
    assert "3 already done" in batch(*study)
    write_recording(tmp_path / "study/s10", 2, length_s=21)
    assert "Replacing 1 result " in batch(*study)
    assert figures(out)["heart_rate"]["watch"]["success_rate"] == 1
    (tmp_path / "template.yaml").write_text(TEMPLATE.replace("reference: strap", "reference: watch"))
    assert "Replacing 3 results" in batch(*study)
    assert "0 already done" in batch(*study, "--overwrite")


@pytest.mark.skipif(sys.platform == "win32", reason="these names cannot exist there")
def test_names_stay_text_in_the_rig_the_tables_and_the_page(tmp_path, out, page):
    names = ["a, kind: ecg} #$stem 100%?", "<img src=x onerror=alert(1)>", "=1+1"]
    batch(*write_study(tmp_path / "[2024]", **dict.fromkeys(names, 1)), "--out", out, "--serial")
    assert {row["recording"] for row in rows(out / "recordings.csv")} == {*names[:2], "'=1+1"}
    for name in names:
        page.goto((out / "report.html").as_uri())
        page.get_by_role("link", name=name).click()
        assert page.locator("h1").inner_text() == name


@pytest.mark.skipif(sys.platform == "win32", reason="these names cannot exist there")
def test_escape_codes_in_a_name_do_not_reach_the_terminal(tmp_path, out):
    name = "\x1b]0;title\x07\x1b[2J\x9b"
    arguments = write_study(tmp_path, **{name: 1})
    (tmp_path / "study" / name / "rates.csv").write_text("")
    done = CliRunner().invoke(app, ["batch", *arguments, "--out", str(out), "--serial"])
    for said in (done.output, str(done.exception)):
        assert r"\x1b]0;title\x07" in said
        assert said.replace("\n", "").isprintable()


def test_metadata_fills_placeholders(study, tmp_path, out):
    (tmp_path / "delays.csv").write_text("Recording;Delay (s)\ns1;0\ns2;-2,0\ns10;0\n")
    (tmp_path / "template.yaml").write_text(TEMPLATE.replace("[watch]", "[watch], offset_s: $delay_s"))
    batch(*study, "--metadata", tmp_path / "delays.csv")
    rig = json.loads((out / "recordings/s2/summary.json").read_text())["rig"]
    assert rig["sensors"]["watch"]["offset_s"] == -2


def test_a_signed_number_in_the_metadata_stays_a_number(study, tmp_path, out):
    (tmp_path / "people.csv").write_text("recording,lens\ns1,-0.5\ns2,+2\ns10,-1+A1\n")
    batch(*study, "--metadata", tmp_path / "people.csv")
    assert {row["lens"] for row in rows(out / "recordings.csv")} == {"-0.5", "+2", "'-1+A1"}


def test_rig_files_need_no_template_and_serial_needs_no_dask(tmp_path, out, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    write_recording(tmp_path / "study/a", 2)
    (tmp_path / "study/a/rig.yaml").write_text(TEMPLATE.replace("$path", "rates.csv").replace("$folder/", ""))
    with pytest.raises(InputError, match=r"--serial.*\[batch\]"):
        batch(tmp_path / "study/*/rig.yaml", "--out", out)
    batch(tmp_path / "study/*/rig.yaml", "--out", out, "--serial")
    assert figures(out)["heart_rate"]["watch"]["bias"] == approx(2)


@pytest.mark.parametrize(
    ("template", "message"),
    [
        (
            TEMPLATE.replace("$folder", "$foldr"),
            r"line 3.*unknown placeholder \$foldr. Did you mean 'folder'",
        ),
        (TEMPLATE.replace("$folder", "$"), r"write \$\$"),
        (TEMPLATE.replace("$", ""), "no placeholder"),
        (TEMPLATE.replace("rate_hz", "rate"), "no recording could be measured. s1.*line 2.*'rate_hz'"),
        ("sensors: {$name: {type: serial, port: $path, kind: ecg, rate_hz: 100}}", "cannot be a name"),
        ("sensors: {a: {type: serial, port: $path, kind: ecg, rate_hz: 100}}", "live sensor"),
        ("", "pairs of a rig"),
    ],
)
def test_a_wrong_template_is_refused_and_nothing_is_written(study, tmp_path, out, template, message):
    (tmp_path / "template.yaml").write_text(template)
    with pytest.raises(InputError, match=message):
        batch(*study)
    assert not out.exists()


def test_wrong_arguments_are_refused(study, tmp_path):
    for arguments, message in [
        ([*study, "--out", tmp_path / "study"], "neither empty nor the results of a batch"),
        ([*study, "--workers", 2], "choose one of"),
        ([*study, "second.csv"], "in quotes"),
        ([tmp_path / "*.mp4", *study[1:]], "nothing matches"),
        ([tmp_path, *study[1:]], r"has no \*"),
        ([tmp_path, "--layout", "ubfc", *study[3:]], "Did you mean 'ubfc"),
    ]:
        with pytest.raises(InputError, match=message):
            batch(*arguments)


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("*/face.mp4", {"a"}),
        ("a/*.mp4", {"face", "side.1"}),
        ("a/f*", {"face.mp4"}),
        ("**/face.mp4", {"a", "a/night"}),
        ("*/*/*.mp4", {"a/night/face"}),
    ],
)
def test_a_recording_is_named_by_what_the_pattern_leaves_open(tmp_path, out, pattern, names):
    for file in ("a/face.mp4", "a/side.1.mp4", "a/night/face.mp4", "out/face.mp4"):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).touch()
    assert {recording.name for recording in matching(str(tmp_path / pattern), out)} == names
