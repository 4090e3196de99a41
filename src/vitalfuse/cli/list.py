"""`vitalfuse list`."""

from typing import Annotated

import typer

from vitalfuse.core.errors import printable

Network = Annotated[
    bool, typer.Option("--network", help="Also ask the SDKs that use the network: LSL, Orbbec.")
]


def command(network: Network = False) -> None:
    """Show the types that a rig can name, and the attached devices."""
    from rich.console import Console
    from rich.table import Table

    from vitalfuse.rig.inventory import attached, described

    console = Console(highlight=False, markup=False, emoji=False)

    def show(title: str, rows: list[tuple[str, str]]) -> None:
        table = Table.grid(padding=(0, 2), pad_edge=True)
        table.add_column(style="bold", min_width=13, no_wrap=True)
        table.add_column(overflow="fold")
        for row in rows:
            table.add_row(*map(printable, row))  # a device chooses its own name
        console.print(title, table if rows else "  none\n", "", sep="\n")

    show("Sensors (`type`)", described("sensors"))
    show("Estimators (`type`)", described("estimators"))
    show("Fusion (`method`)", described("fusions"))
    show("Events (`events`)", described("events"))
    found, not_searched = attached(network=network)
    show("Attached devices", found)
    if not_searched:
        show("Not searched", not_searched)
