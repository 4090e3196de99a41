import pytest

from vitalfuse.batch.file_states import MARK
from vitalfuse.batch.job import Job
from vitalfuse.rig.document import Document

FILES = {
    "100.hea": "# made by hand\n100 2 360\nleads.dat 212\nleads.dat 212\n",
    "leads.dat": "1",
    "night.hea": "night/2 2 360\n100 1000\n~ 50\n",
    "frames/1.png": "1",
    "take/RadarIfxAvian_00/radar.npy": "1",
    "take/RadarIfxAvian_00/config.json": "1",
    "adc.bin": "1",
    "adc.cfg": "1",
    "ecg/notes.txt": "1",
}


@pytest.fixture
def fingerprint(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    def of(path):
        rig = Document({"sensors": {"it": {"path": path, "kind": "ecg"}}}, "rig", folder=tmp_path)
        return Job("it", rig).fingerprint(), Job("it", tmp_path / path).fingerprint()

    return of


@pytest.mark.parametrize(
    ("path", "changed"),
    [
        ("100.hea", "leads.dat"),
        ("100", "leads.dat"),
        ("night.hea", "leads.dat"),
        ("frames", "frames/1.png"),
        ("take", "take/RadarIfxAvian_00/radar.npy"),
        ("take/RadarIfxAvian_00/radar.npy", "take/RadarIfxAvian_00/config.json"),
        ("adc.bin", "adc.cfg"),
    ],
)
def test_a_change_in_any_file_that_is_read_shows(fingerprint, tmp_path, path, changed):
    before = fingerprint(path)
    (tmp_path / "ecg/notes.txt").write_text("no input")
    assert fingerprint(path) == before
    (tmp_path / changed).write_text("22")
    assert not {*fingerprint(path)} & {*before}


def test_a_renamed_picture_shows_and_results_among_the_pictures_do_not(fingerprint, tmp_path):
    before = fingerprint("frames")
    (tmp_path / "frames/out").mkdir()
    for name in (MARK, "report.html"):
        (tmp_path / "frames/out" / name).touch()
    assert fingerprint("frames") == before
    (tmp_path / "frames/1.png").rename(tmp_path / "frames/2.png")
    assert not {*fingerprint("frames")} & {*before}
