"""Small studies, whose sensors are devices that report a heart rate."""

import csv

from typer.testing import CliRunner

from vitalfuse.cli import app

TEMPLATE = """\
sensors:
  watch: {type: csv, path: $path, kind: heart_rate, rate_hz: 1, columns: [watch]}
  strap: {type: csv, path: $folder/rates.csv, kind: heart_rate, rate_hz: 1, columns: [strap]}
reference: strap
"""


def write_recording(folder, error_bpm, length_s=20):
    folder.mkdir(parents=True, exist_ok=True)
    rows = (f"{70 + second / 4 + error_bpm},{70 + second / 4}\n" for second in range(length_s))
    (folder / "rates.csv").write_text("watch,strap\n" + "".join(rows))


def write_study(folder, **errors_bpm):
    """Gives the arguments of `batch` for it, but for `--out`."""
    for name, error_bpm in errors_bpm.items():
        write_recording(folder / "study" / name, error_bpm)
    (folder / "template.yaml").write_text(TEMPLATE)
    return [str(folder / "study/*/rates.csv"), "--rig", str(folder / "template.yaml")]


def batch(*arguments):
    """Run the command in this process, and give what it printed. Its errors are raised."""
    return CliRunner().invoke(app, ["batch", *map(str, arguments)], catch_exceptions=False).output


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
