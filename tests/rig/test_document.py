import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.rig.document import read_document
from vitalfuse.rig.load import load_rig

RIG = "# Größe\nsensors:\n  strap:\n    type: csv\n    rate_hz: 130\n"
BOMB = "a0: &a0 [x, x, x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


def read(folder, content):
    (folder / "rig.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_document(folder / "rig.yaml")


@pytest.mark.parametrize(
    "content",
    [
        *(RIG.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        RIG.replace("\n", "\r\n"),
        RIG.replace("\n", "\r"),
        RIG.replace(" ", "\u00a0"),
    ],
    ids=["bom", "utf-16", "utf-16 with no bom", "code page", "crlf", "cr", "no-break spaces"],
)
def test_a_rig_reads_the_same_however_it_was_saved(tmp_path, content):
    document = read(tmp_path, content)
    assert document.data == {"sensors": {"strap": {"type": "csv", "rate_hz": 130}}}
    assert document.lines["sensors", "strap", "rate_hz"] == 5


@pytest.mark.parametrize("path", [r"data\new.csv", r"'data\new.csv'", r'".\\data\\new.csv"'])
def test_a_windows_path_opens_everywhere(tmp_path, path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.csv").write_text("ecg\n1\n2\n")
    read(tmp_path, f"{RIG}    path: {path}\n")
    assert load_rig(tmp_path / "rig.yaml").sensors["strap"].kinds == ("ecg",)


def test_addresses_and_words_stay_text(tmp_path):
    document = read(tmp_path, "a: 12:34:56:11:22:33\nb: no\nc: 007\nd: '1'\ne: -1.5\nf: true")
    assert list(document.data.values()) == ["12:34:56:11:22:33", "no", "007", "1", -1.5, True]


def test_an_alias_can_be_merged_and_overridden(tmp_path):
    assert read(tmp_path, "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}").data["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('a: 1\npath: "C:\\Users\\me"', "line 2: .*single quotes"),
        ("a:\n\tb: 1", "line 2: .*not tabs"),
        ("a: 1\npattern: *.png", "line 2: .*in quotes"),
        ("a: 1\na: 2", "line 2: a: this key stands twice"),
        ("a: 1\npath: Größe.csv".encode("cp1252"), "line 2: .*save the file as UTF-8"),
        ('a: "\\Uffffffff"', "characters that YAML forbids"),
        ("#" * 1_000_001, "limit is 1,000,000 bytes"),
        ("[" * 5000, "more than 20 levels"),
        (BOMB, "aliases expanded"),
        ("a: &a [*a]", "aliases expanded"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_or_huge_rig_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
