"""Results as people read them in a terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from vitalfuse.core.results import FUSED, Vitals
from vitalfuse.core.vitals import SPECS
from vitalfuse.outputs.event_log import event_label

ALERT = "bold red"


def _title(vital: str) -> str:
    return f"{SPECS[vital].label} ({SPECS[vital].unit})"


def with_interval(value: float | None, sd: float | None) -> str:
    return "–" if value is None or sd is None else f"{value:.1f} ± {1.96 * sd:.1f}"


def one_line(vitals: Vitals) -> str:
    """The fused vitals of one second."""
    parts = [
        f"{_title(vital)} {with_interval(reading.value, reading.sd)} {reading.reason or reading.status}"
        for vital, reading in vitals.readings[FUSED].items()
    ]
    return "   ".join([f"{vitals.time_s:5.0f} s", *parts])


def event_lines(vitals: Vitals) -> Iterator[Text]:
    """One for each event that was detected or has ended in this second."""
    for event in vitals.events:
        label = f"{vitals.time_s:5.0f} s   {event_label(event.name)}"
        if event.end_s is not None:
            yield Text(f"{label} is over, after {event.end_s - event.start_s:.0f} s", "bold")
        elif event.detected_s == vitals.time_s:
            yield Text(f"{label} since {event.start_s:.0f} s{_aside(event.detail)}", ALERT)


def _print_events(console: Console, summary: Mapping[str, Any]) -> None:
    for name, figures in summary["events"].items():
        count, seconds, first_s = (figures[key] for key in ("count", "seconds", "first_s"))
        when = f"{count} times, {seconds:.0f} s in all, first" if count > 1 else f"for {seconds:.0f} s"
        console.print(
            Text(f"{event_label(name)}: {when} from {first_s:.0f} s{_aside(figures['detail'])}", ALERT)
        )


def _aside(detail: str) -> str:
    return f" ({detail})" if detail else ""


def print_values(console: Console, summary: Mapping[str, Any]) -> None:
    for vital, sources in summary["vitals"].items():
        table = Table(_title(vital), box=box.SIMPLE_HEAD, pad_edge=False)
        for heading in ("mean when ok", "last (95 %)", "ok"):
            table.add_column(heading, justify="right")
        table.add_column("when not ok")
        for source, figures in sources.items():
            reasons = [reason for reason in figures["reasons"] if reason != "warming up"] or figures[
                "reasons"
            ]
            table.add_row(
                Text(f"{source} (reference)" if source in summary["rig"]["reference"] else source),
                "–" if figures["mean_ok"] is None else f"{figures['mean_ok']:.1f}",
                with_interval(figures["last"]["value"], figures["last"]["sd"]),
                f"{figures['seconds']['ok']} of {summary['duration_s']:.0f} s",
                Text(", ".join(list(reasons)[:2])),
                style="bold" if source == FUSED else None,
            )
        console.print(table)


def print_summary(console: Console, summary: Mapping[str, Any]) -> None:
    print_values(console, summary)
    hrv = summary["hrv"].get(FUSED, {})
    if hrv.get("rmssd_ms") is not None and hrv.get("sdnn_ms") is not None:
        console.print(f"HRV: SDNN {hrv['sdnn_ms']:.0f} ms, RMSSD {hrv['rmssd_ms']:.0f} ms")
    for sensor, count in summary["dropped"].items():
        if count:
            console.print(Text(f"{sensor}: {count:,} samples, frames or lines were lost"))
    _print_events(console, summary)
    if summary["advice"]:
        console.print(Text(summary["advice"], "yellow"))
