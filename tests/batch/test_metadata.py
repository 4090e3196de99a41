import gzip

import pytest

from vitalfuse.batch.metadata import UNKNOWN, order, read_metadata
from vitalfuse.core.errors import InputError

CLEAN = "recording,skin,distance\ns1,très clair,0.5\ns2,dark,1.25\n"


def groups(tmp_path, content, recordings=("s1", "s2")):
    path = tmp_path / "people.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_metadata(path, recordings)
    return {column: [table.group(name, column) for name in recordings] for column in table.groups}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",,\n\n") + ",,,\n",
        f"My study, second wave\n# a note\n\n{CLEAN}",
        'skin , distance,"Subject"\n"très clair", 0.50, S1 \ndark,1.25,s2/\nunused,9,s3\n',
        ",recording,skin,distance\n0,s1,très clair,0.5\n1,s2,dark,1.25\n",
    ],
)
def test_a_table_as_people_save_it_gives_the_same_groups(tmp_path, content):
    assert groups(tmp_path, content) == {"skin": ["très clair", "dark"], "distance": ["0.5", "1.25"]}


def test_a_guessed_code_page_is_pointed_out(tmp_path, caplog):
    groups(tmp_path, CLEAN)
    assert not caplog.text
    groups(tmp_path, CLEAN.replace("très clair", "светлая").encode("cp1251"))
    assert "save it as UTF-8" in caplog.text


def test_a_row_stands_for_all_recordings_in_its_folder(tmp_path, caplog):
    got = groups(tmp_path, "id,road\n7,town\n7/b,highway\n", ["007/a", "7/b", "8/a"])
    assert got == {"road": ["town", "highway", UNKNOWN]}
    assert "no row for 1 of the recordings, such as '8/a'" in caplog.text


def test_many_numbers_make_quarters_and_many_words_no_groups(tmp_path, caplog):
    names = [f"s{n}" for n in range(40)]
    got = groups(tmp_path, "recording,age,note\n" + "".join(f"s{n},{n + 1},n{n}\n" for n in range(40)), names)
    assert list(got) == ["age"]
    assert sorted(set(got["age"]), key=order) == ["1 to 10", "11 to 20", "21 to 30", "31 to 40"]
    assert "'note' has over 20" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs a header"),
        ("s1,light\ns2,dark\n", "needs a header"),
        ("recording,skin\nx,light\n", "names no recording, such as 's1'"),
        (CLEAN + "s1,dark,0.5\n", "line 4: 's1' has another row"),
        (CLEAN.replace("1.25", "1,25"), "line 3: this row has 4 cells"),
        ("recording,skin,skin\ns1,a,b\n", "'skin' stands twice"),
        (b"PK\x03\x04", "Excel"),
    ],
)
def test_an_unclear_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        groups(tmp_path, content)
