"""Every error that vitalfuse raises on purpose."""


class VitalfuseError(Exception):
    """The root of all our errors. The message is written for the user."""


class InputError(VitalfuseError):
    """A wrong rig, file or argument: something the user can correct. Exit status 2."""


class DeviceError(VitalfuseError):
    """A device is absent, busy or gone. A live run tries again."""
