"""MediaPipe's models on LiteRT."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import require

NO_LITERT = (
    "Cameras and videos need LiteRT 2 to find the face: run `pip install ai-edge-litert`. It has no "
    "build for Intel Macs, where only radar, contact sensors and recorded traces work. On Apple silicon, "
    "use an arm64 Python"
)

_stderr_lock = threading.Lock()


class Network:
    """One model with one square picture as its input. Not to be shared between threads."""

    def __init__(self, name: str) -> None:
        path = Path(os.environ.get("VITALFUSE_MODELS") or Path(__file__).with_name("models"), name)
        if not path.is_file():
            path = Path(__file__).with_name("models") / name
        try:
            self._interpreter = interpreter_of(path)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot load the face model {path}. Install vitalfuse again, "
                f"or set VITALFUSE_MODELS to a folder that holds {name}"
            ) from error
        (entry,) = self._interpreter.get_input_details()
        self.size = int(entry["shape"][1])
        self._input = entry["index"]
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]

    def __call__(self, picture: Floats) -> list[Floats]:
        self._interpreter.set_tensor(self._input, picture[np.newaxis])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]


def interpreter_of(path: Path) -> Any:
    litert = require("ai_edge_litert.interpreter", NO_LITERT)
    with _without_stderr():
        interpreter = litert.Interpreter(model_content=path.read_bytes(), num_threads=1)
        interpreter.allocate_tensors()
    return interpreter


@contextmanager
def _without_stderr() -> Iterator[None]:
    """LiteRT announces its delegate from C++, and has no setting to stop that."""
    with _stderr_lock, Path(os.devnull).open("w") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
