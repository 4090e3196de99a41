"""The two files that a comparison adds to a run folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

REPORT = "report.html"
METRICS = "metrics.json"


def save(folder: Path, figures: Mapping[str, Any], page: str) -> Path:
    """Returns the report's path."""
    (folder / METRICS).write_text(json.dumps(figures, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    # A file name that is not valid Unicode may be in the title.
    (folder / REPORT).write_text(page, encoding="utf-8", errors="replace")
    return folder / REPORT
