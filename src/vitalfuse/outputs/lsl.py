"""Where release 0.1 documents `lsl_outlet`."""

from vitalfuse.outputs.lsl_outlet import lsl_outlet

__all__ = ["lsl_outlet"]
