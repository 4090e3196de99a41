"""Importing what the base install leaves out."""

import importlib
from types import ModuleType

from vitalfuse.core.errors import InputError


def require(module: str, remedy: str) -> ModuleType:
    """Import an optional library, or say exactly how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"cannot import {module} ({error}). {remedy}") from error


def extra(name: str) -> str:
    """The remedy for a library that one of our extras installs."""
    return f'In the vitalfuse folder, run: pip install ".[{name}]"'
