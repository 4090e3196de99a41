"""A comparison in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import FUSED
from vitalfuse.core.vitals import SPECS
from vitalfuse.evaluation.comparison import Comparison, VitalComparison
from vitalfuse.evaluation.verdict import cautions, headline, on_events
from vitalfuse.evaluation.words import NOTHING, number, percent
from vitalfuse.outputs.event_log import event_label

CLOSEST_PAIRS = 15


def print_comparison(console: Console, comparison: Comparison) -> None:
    if not comparison.vitals:
        console.print("There is nothing to compare: every source is a reference.")
    for vital, compared in comparison.vitals.items():
        advice, why = headline(vital, compared)
        console.print(Text.assemble((f"{SPECS[vital].label}: {advice}", "bold"), f" {why}"))
        for caution in cautions(vital, comparison):
            console.print(Text(caution, "yellow"))
        if compared.judged:
            console.print(_errors(vital, compared))
        elif compared.pairs and compared.due:
            console.print(_agreement(vital, compared))
        else:
            console.print()
    for name, score in comparison.events.items():
        if score.occurred:
            console.print(Text.assemble((f"{event_label(name)}:", "bold"), f" {on_events(score)}"))


def _table(first: str, *headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _errors(vital: Vital, compared: VitalComparison) -> Table:
    table = _table(SPECS[vital].error_unit, "success", "coverage", "MAE", "RMSE", "bias", "limits", "r")
    for source in compared.ranking():
        figures = compared.sources[source].score.figures()
        low, high = (number(figures[name], sign="+") for name in ("loa_low", "loa_high"))
        table.add_row(
            Text(source),
            *(percent(figures[name]) for name in ("success_rate", "coverage")),
            *(number(figures[name], 2) for name in ("mae", "rmse")),
            number(figures["bias"], 2, "+"),
            NOTHING if low == NOTHING else f"{low} to {high}",
            number(figures["r"], 2),
            style="bold" if source == FUSED else None,
        )
    return table


def _agreement(vital: Vital, compared: VitalComparison) -> Table:
    table = _table(SPECS[vital].error_unit, "agree", "mean difference", "bias", "seconds")
    pairs = [(f"{a} - {b}", pair.score) for a, row in compared.pairs.items() for b, pair in row.items()]
    for names, score in sorted(pairs, key=lambda pair: -pair[1].successes)[:CLOSEST_PAIRS]:
        figures = percent(score.success_rate), number(score.mae, 2), number(score.bias, 2, "+")
        table.add_row(Text(names), *figures, f"{score.seconds:,}")
    return table
