"""`vitalfuse models`."""

from typing import Annotated

import typer

from vitalfuse.core.errors import InputError

Name = Annotated[str, typer.Argument(metavar="NAME", help="A model, as `vitalfuse models` lists it.")]
Accept = Annotated[bool, typer.Option("--accept-terms", help="Accept the model's terms without being asked.")]
Mirror = Annotated[
    str | None, typer.Option(metavar="URL", help="A web folder with the same files, to use instead.")
]

commands = typer.Typer(rich_markup_mode=None)


@commands.callback(invoke_without_command=True)
def _default(context: typer.Context) -> None:
    """List, download and remove optional models."""
    if context.invoked_subcommand is None:
        show()


@commands.command("list")
def show() -> None:
    """Show each model, and whether it is installed."""
    from vitalfuse.core import model_store

    for name, model in model_store.CATALOGUE.items():
        size_mb = sum(file.size for file in model.files.values()) / 1e6
        print(f"{name}  {model.about} ({size_mb:.1f} MB)")
        try:
            print(f"  installed in {model_store.require(name)}")
        except InputError as error:
            print(f"  {error}")
        print(f"  its terms: `vitalfuse models terms {name}`")


@commands.command()
def terms(name: Name) -> None:
    """Show a model's terms of use."""
    from vitalfuse.core import model_store

    print(model_store.described(name).terms)


@commands.command()
def download(name: Name, accept_terms: Accept = False, mirror: Mirror = None) -> None:
    """Show a model's terms and, if you accept them, download it."""
    from vitalfuse.core import model_store

    folder = model_store.find(name)
    if folder and model_store.intact(name, folder):
        print(f"{name} is already installed in {folder}")
        return
    terms(name)
    if not (accept_terms or _agreed()):
        raise InputError(
            "the terms were not accepted, so nothing was downloaded. A script can add --accept-terms"
        )
    print(f"Installed in {model_store.download(name, mirror)}")
    model_store.require(name)  # a damaged copy under $VITALFUSE_MODELS would still come first


@commands.command()
def remove(name: Name) -> None:
    """Delete a downloaded model."""
    from vitalfuse.core import model_store

    print(f"Removed {name}." if model_store.remove(name) else f"{name} has not been downloaded.")
    if folder := model_store.find(name):
        print(f"Your own copy in {folder} is left alone, and is used while VITALFUSE_MODELS is set.")


def _agreed() -> bool:
    try:
        return typer.confirm("\nAccept these terms and download?")
    except typer.Abort:  # nobody is there to answer
        return False
