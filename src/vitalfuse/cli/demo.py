"""`vitalfuse demo`."""

from vitalfuse.cli.arguments import Out, Overwrite, new_folder
from vitalfuse.cli.simulate import Seed, simulate_into

STORY = {
    "dark": "a tunnel blinds the colour camera",
    "glare": "low sun swamps the NIR camera",
    "fidget": "the driver shifts about, which drowns the radar",
    "covered": "the face is hidden from every camera, the ToF camera too",
    "held breath": "the driver stops breathing, which should raise an apnoea",
}


def command(out: Out = None, seed: Seed = 0, overwrite: Overwrite = False) -> None:
    """Measure a simulated drive and compare the sensors."""
    from vitalfuse.cli.compare import compare_into
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.rig.load import load_rig
    from vitalfuse.simulation import SCENARIOS, scenario

    folder = RunFolder(out or new_folder("demo"), overwrite=overwrite)
    scene, plan = scenario("drive", seed), SCENARIOS["drive"]
    print(f"A simulated drive of {scene.duration_s:g} s: no real person, no real sensor.")
    for episode in scene.episodes:
        print(f"  {episode.start_s:g}-{episode.end_s:g} s  {STORY[episode.what]}", flush=True)
    rig = simulate_into(folder.path / "input", scene, plan.sensors, plan.camera, overwrite=overwrite)
    compare_into(load_rig(rig), folder, title="A simulated drive", simulated=True)
