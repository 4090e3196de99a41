"""`vitalfuse simulate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vitalfuse.cli.arguments import Overwrite, new_folder
from vitalfuse.core.errors import printable

if TYPE_CHECKING:
    from vitalfuse.simulation import Camera, Scene

# Spelt out, so that `--help` need not import the simulator. A test keeps them in step.
SCENARIO_HELP = "One of: lab, parked, highway, local-road, night, occlusion, dropout, drive, taken-ill."
SENSORS_HELP = "Some of tof,nir,rgb,rgbd,radar,ecg,belt, with commas. Default: one of each modality."

Seed = Annotated[int, typer.Option(metavar="N", help="Picks the person, the movements and the noise.")]


def command(
    name: Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the files go. Default: a new folder in runs/.")
    ] = None,
    seed: Seed = 0,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Default: 60; drive: 90; taken-ill: 180.")
    ] = None,
    sensors: Annotated[list[str] | None, typer.Option(metavar="LIST", help=SENSORS_HELP)] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write simulated sensor files, their truth and a rig."""
    from vitalfuse.simulation import SCENARIOS, scenario

    scene, plan = scenario(name, seed, duration), SCENARIOS[name]
    chosen = ",".join(sensors or plan.sensors).replace(",", " ").split()
    rig = simulate_into(out or new_folder(name), scene, chosen, plan.camera, overwrite=overwrite)
    whole = f" of {plan.scene.duration_s:g}" if scene.duration_s < plan.scene.duration_s else ""
    print(f"Simulated {scene.duration_s:g} s{whole}: {plan.about}.\nRig: {printable(str(rig))}")


def simulate_into(
    folder: Path, scene: "Scene", sensors: Sequence[str], camera: "Camera | None", *, overwrite: bool
) -> Path:
    """Write the folder, with a progress bar. Returns the rig's path."""
    from rich.console import Console
    from rich.progress import Progress

    from vitalfuse.simulation import write_folder

    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Simulating", total=1.0)
        return write_folder(
            folder,
            scene,
            sensors,
            camera=camera,
            overwrite=overwrite,
            progress=lambda done: bar.update(task, completed=done),
        )
