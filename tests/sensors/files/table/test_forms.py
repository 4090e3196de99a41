import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sensors.files.written import joined, table
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table import cells, text

TIMES = np.arange(120) / 50
VALUES = np.round(1500 * np.column_stack([np.sin(TIMES), np.cos(TIMES)]), 2)
ROWS = [(t, i, q) for t, (i, q) in zip(TIMES.tolist(), VALUES.tolist(), strict=True)]
HEADER = "time_s,I,Q\n"
BODY = "".join(f"{t},{i},{q}\n" for t, i, q in ROWS)
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SWAP = str.maketrans(".,", ",.")

FORMS = {
    **{
        name: ("Größe\n" + CLEAN).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "double spaced": CLEAN.replace("\n", "\r\r\n"),
    **{f"separator {s!r}": CLEAN.replace(",", s) for s in (";", "\t", "|", " ", "   ", ", ", ",\t")},
    "decimal comma": GERMAN,
    "decimal comma and spaces": GERMAN.replace(";", " "),
    "decimal comma in quotes": HEADER
    + "".join(f'"{t}";"{i}";"{q}"\n' for t, i, q in ROWS).translate(SWAP).replace(";", ","),
    "thousands": "time_s;I;Q\n" + "".join(f"{t};{i:,};{q:,}\n" for t, i, q in ROWS),
    "german thousands": "time_s;I;Q\n" + "".join(f"{t};{i:,};{q:,}\n" for t, i, q in ROWS).translate(SWAP),
    "exponents": HEADER + "".join(f"{t:E},{i:+e},{q:e}\n" for t, i, q in ROWS),
    "typographic minus": CLEAN.replace("-", "−"),
    "titles": "Radar, run 2\nRate,50\nStarted,2024-01-02 10:00:00\n\n" + CLEAN,
    "separator line": "sep=;\n" + GERMAN,
    "comments": "# made by hand\n" + CLEAN.replace("\n1.0,", " # moved\n% pause, 1, 2\n1.0,"),
    "header in a comment": "# " + CLEAN,
    "case and spaces": " TIME (S) , i , q \n" + BODY,
    "units row": "time,I,Q\ns,V,V\n" + BODY,
    "units and spaces": "time (s) I [V] Q [V]\n" + BODY.replace(",", " "),
    "header again": CLEAN.replace("\n1.0,", f"\n{HEADER}1.0,"),
    "empty rows": CLEAN.replace("\n1.0,", "\n\n,,\n  \n1.0,") + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators below the header": HEADER + BODY.replace("\n", ",\n"),
    "text column": "time_s,I,Q,note\n" + BODY.replace("\n", ',"sat; still, then left"\n'),
    "line breaks in a note": "time_s,I,Q,note\n" + BODY.replace("\n", ',"sat down,\n\nthen ""still"""\n'),
    "stray quotes": "time_s,I,Q,note\n" + BODY.replace("\n", ',"\n'),
    "rows that grow": "time_s,I,Q,hr\n" + "".join(f"{t},{i},{q}{',60' * (t > 0.2)}\n" for t, i, q in ROWS),
    "each row twice": HEADER + "".join(2 * row for row in BODY.splitlines(keepends=True)),
    "footer": CLEAN + "Collection halted\n",
    "power cut": CLEAN + "\0" * 300,
    "transposed": "\n".join(
        ",".join(cells) for cells in zip(*(row.split(",") for row in CLEAN.split()), strict=True)
    ),
}


@pytest.mark.parametrize("batch", [64, text.BATCH_CHARS])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(tmp_path, monkeypatch, form, batch):
    monkeypatch.setattr(text, "BATCH_CHARS", batch)
    samples = joined(table(tmp_path, FORMS[form]))
    assert samples.kind == "iq"
    np.testing.assert_allclose(samples.time_s, TIMES, atol=1e-12)
    np.testing.assert_array_equal(samples.values, VALUES)


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("ppg\n1,5\n2\n3,25\n", {}, [1.5, 2, 3.25]),
        ("1,5\n2,05\n", {}, [1.5, 2.05]),
        ("1,5\n2,25\n", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"columns": [1]}, [5, 25]),
        ("ppg\n1\n\n2\n\n\n", {}, [1, 2]),
        ("ppg\n1\n\n\n\n2\n", {}, [1, np.nan, np.nan, np.nan, 2]),
        ('ppg\n1\n""\nNaN\n#N/A\ninf\n2\n', {}, [1, *[np.nan] * 4, 2]),
        ("ppg,x\n1,0\n,0\n,\n2,0\n,\n", {}, [1, np.nan, np.nan, 2]),
        ("nan\n" * 1200 + "1\n", {}, [*[np.nan] * 1200, 1]),
        ("x,ppg\n" + "0,\n" * 1200 + "0,1\n", {}, [*[np.nan] * 1200, 1]),
        ("1,2,3,4,5,6,7,8,9,10", {}, list(range(1, 11))),
        ("ppg\n1\n2\n?!\n3\n", {"skip_bad_lines": True}, [1, 2, np.nan, 3]),
        ("1600000000\n64\n1\n2\n", {"skip_lines": 2}, [1, 2]),
        ("пульс,x\n1,0\n".encode("cp1251"), {"encoding": "cp1251", "columns": "ПУЛЬС"}, [1]),
    ],
)
def test_at_a_fixed_rate_each_value_keeps_its_place(tmp_path, content, options, values):
    samples = joined(table(tmp_path, content, kind="ppg", rate_hz=10, **options))
    np.testing.assert_array_equal(samples.values[:, 0], values)
    np.testing.assert_allclose(samples.time_s, np.arange(len(values)) / 10)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("ecg\n", "line 1: no rows of numbers"),
        ("ecg\nlow\nhigh\n", "line 2: expected numbers, but found 'low'"),
        ("ecg\n1\n2\nabc\n3\n", "line 4: 'abc' is not a number"),
        ("ecg\nabout 1.5\n2\n3\n", "line 2: 'about 1.5' is not a number"),
        ("5l2\n2\n3\n", "line 1: '5l2' is not a number"),
        ("ecg\nERR\n2\n3\n", "line 2: 'ERR' is not a number"),
        ("ecg,x\n1,2\n1,2\n1,23,4\n1,2\n", "line 4: this row has 3 cells"),
        ("ecg;x\n1.5;0\n2.5;0\n3,5;0\n4.5;0\n", "line 4: the decimal mark in '3,5'"),
        ("ecg;x\n985;0\n1,114;0\n", "thousands or decimals"),
        (b"PK\x03\x04...", "Excel workbook"),
        (bytes(range(256)), "binary data"),
        (gzip.compress(CLEAN.encode())[:-30], "cannot read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_wrong_table_gives_the_cause_and_the_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        joined(table(tmp_path, content, kind="ecg", rate_hz=100))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "1" * 4_200_000, "line 1: past the limit of 4,000,000 characters"),
        (lambda: ("1," * 5001 + "\n") * 20, "limit of 5,000 columns"),
        (lambda: gzip.compress(b"1\n" * 999 + (b"#" * 999 + b"\n") * 30_000), "limit of 500 times"),
        (lambda: "1\n2\n" + "\n" * 1_000_001, "limit of 1,000,000 lines with no data"),
    ],
)
def test_a_table_past_a_limit_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        joined(table(tmp_path, content(), kind="ecg", rate_hz=100))


PIECES = [
    *'\n\n\n,,;\t "#.-e:\0é01',
    "1.5",
    "1,000",
    "1e999",
    "9" * 20,
    "nan",
    "time",
    "rr",
    "12:00:01",
    "2024-01-31T",
]
OPTIONS = [
    {},
    {"kind": "ibi"},
    {"kind": "iq", "rate_hz": 50},
    {"kind": "ppg", "time_column": 0, "columns": [1]},
]


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(["", CLEAN[:200], GERMAN[:200], "time,rr\n10:00:00,800\n10:00:01,810\n"]))
    for piece in draw(st.lists(st.sampled_from(PIECES), max_size=12)):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + piece + content[at + draw(st.integers(0, 2)) :]
    return content


@settings(max_examples=500)
@given(damaged() | st.binary(max_size=60), st.sampled_from(OPTIONS))
def test_any_file_gives_sound_samples_or_a_clear_error(tmp_path_factory, content, options):
    try:
        sensor = table(tmp_path_factory.getbasetemp(), content, **options)
        samples = joined(sensor)
    except InputError as error:
        assert "table.csv" in str(error) or "`columns`" in str(error)
    else:
        assert samples.time_s[0] >= 0 and (np.diff(samples.time_s) > 0).all()
        assert not np.isinf(samples.values).any()
        assert (sensor.duration_s() or 0) >= 0


@pytest.mark.parametrize("lines", [["1,2,3", "4"], ["1,true"], ["1,null"], ["1,[2]"], ["1,"], ["1,2", ""]])
def test_the_fast_parser_leaves_all_but_whole_rows_of_numbers_to_the_careful_one(lines):
    assert cells.plain_numbers(lines, ",", 2) is None
    assert cells.plain_numbers(["1;-2.5e1", "0.1;4"], ";", 2).tolist() == [[1, -25], [0.1, 4]]
