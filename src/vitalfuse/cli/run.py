"""`vitalfuse run`."""

from vitalfuse.cli.arguments import Input, Out, Overwrite, new_folder


def command(source: Input, out: Out = None, overwrite: Overwrite = False) -> None:
    """Measure vitals and write the run folder."""
    from vitalfuse.cli.running import console, run_into
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.outputs.terminal import print_summary
    from vitalfuse.pipeline.session import Session
    from vitalfuse.rig.load import load_rig

    folder = RunFolder(out or new_folder(source.stem), overwrite=overwrite)
    print_summary(console, run_into(Session(load_rig(source)), folder))
    console.print(f"Results: {folder.path}", soft_wrap=True)
