"""`vitalfuse check`."""

from typing import Annotated

import typer

from vitalfuse.cli.arguments import Columns, Input, Kind, RateHz, load_input
from vitalfuse.core.errors import InputError, VitalfuseError, printable

Seconds = Annotated[int, typer.Option(min=1, max=60, help="How much to read from each sensor.")]


def command(
    source: Input,
    seconds: Seconds = 5,
    kind: Kind = None,
    rate_hz: RateHz = None,
    columns: Columns = None,
) -> None:
    """Check a rig: open each sensor, and show its rate, its signal and what to fix."""
    import yaml

    from vitalfuse.diagnostics.diagnosis import diagnose
    from vitalfuse.diagnostics.probe import probe

    rig = load_input(source, kind, rate_hz, columns)
    typer.echo(yaml.safe_dump(rig.resolved(), sort_keys=False, default_flow_style=None, allow_unicode=True))
    typer.echo(f"Reading {seconds} s from each sensor ...\n")
    probes, failed = probe(rig, seconds), []
    for name, found in probes.items():
        diagnosis = diagnose(rig.sensors[name], found)
        if broken := any(fault.fatal for fault in diagnosis.faults):
            failed.append(name)
        verdict, colour = (
            ("FAIL", "red") if broken else ("warn", "yellow") if diagnosis.faults else ("ok", "green")
        )
        facts = f": {', '.join(diagnosis.facts)}" if diagnosis.facts else ""
        typer.echo(f"{typer.style(verdict.ljust(4), fg=colour)}  {name}{facts}")
        for fault in diagnosis.faults:
            typer.echo(f"      - {printable(fault.text)}")
    if wrong := [
        (name, found.error) for name, found in probes.items() if isinstance(found.error, InputError)
    ]:
        raise InputError("sensor {!r}: {}".format(*wrong[0]))
    if failed:
        raise VitalfuseError(f"not ready: {', '.join(failed)}")
