"""What a rig could name: the registered types, and the devices that are attached."""

import inspect
import threading
import time
from typing import Any

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.rig import registry

SEARCH_S = 6.0  # a Bluetooth scan takes 2 s, and loading an SDK may take as long

Line = tuple[str, str]  # a type, and something about it


def described(role: registry.Role) -> list[Line]:
    """Each type of a role, with the first line of its docstring."""
    return [
        (name, str(cls) if isinstance(cls, Exception) else inspect.cleandoc(cls.__doc__ or "").split("\n")[0])
        for name, cls in _classes(role).items()
    ]


def attached(*, network: bool) -> tuple[list[Line], list[Line]]:
    """The devices found, and why some types were not searched. All types are searched at once."""
    outcomes: dict[str, list[str] | str] = {}

    def search(name: str, cls: type[Sensor]) -> None:
        try:
            outcomes[name] = list(cls.discover())
        except Exception as error:  # one SDK's fault must not hide the other devices
            outcomes[name] = str(error) if isinstance(error, VitalfuseError) else repr(error)

    threads = []
    for name, cls in _classes("sensors").items():
        if isinstance(cls, Exception):
            continue
        if cls.searches_network and not network:
            outcomes[name] = "add --network"
        else:
            outcomes[name] = f"no answer within {SEARCH_S:g} s"
            threads.append(threading.Thread(target=search, args=(name, cls), daemon=True))
    for thread in threads:
        thread.start()
    deadline_s = time.monotonic() + SEARCH_S
    for thread in threads:
        thread.join(max(0.0, deadline_s - time.monotonic()))
    final = outcomes.copy().items()
    found = [(name, _printable(line)) for name, lines in final if isinstance(lines, list) for line in lines]
    return found, [(name, why) for name, why in final if isinstance(why, str)]


def _classes(role: registry.Role) -> dict[str, Any]:
    """Each type's class, or the error that loading it gave."""
    classes = {}
    for name in registry.registered(role):
        try:
            classes[name] = registry.load(role, name)
        except Exception as error:
            classes[name] = error
    return classes


def _printable(text: str) -> str:
    """A device chooses its own name, which must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
