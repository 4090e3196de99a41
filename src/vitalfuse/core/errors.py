"""Every error that vitalfuse raises on purpose."""

import re


class VitalfuseError(Exception):
    """The root of all our errors. The message is written for the user."""


class InputError(VitalfuseError):
    """A wrong rig, file or argument: something the user can correct. Exit status 2."""


class MissingColumnError(InputError, ValueError):
    """Plugins may catch it as the `ValueError` of a failed lookup."""


class DeviceError(VitalfuseError):
    """A device is absent, busy or gone. A live run tries again."""


def printable(text: str) -> str:
    """Spell out what a terminal would obey, such as an escape code in a file's name. Lines stay lines."""
    controls = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
    return re.sub(controls, lambda found: ascii(found[0])[1:-1], text)
