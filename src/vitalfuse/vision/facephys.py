"""The pulse as FacePhys (Wang et al.) sees it: a state-space network that takes one small face at a time."""

import gzip
import json
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from vitalfuse.core import model_store
from vitalfuse.core.contracts import Trace
from vitalfuse.core.data import FaceView, Floats
from vitalfuse.vision.landmarks import LEFT_EYE, RIGHT_EYE
from vitalfuse.vision.networks import interpreter_of
from vitalfuse.vision.pixels import Crop, Placement, smoothed, white, zoom

SIZE = 36
FINER = 2  # the face is sampled this much finer and then averaged, which the network expects
FOREHEAD = 0.1  # of the mesh's height, above it
FIRST_STEP_S, LONGEST_STEP_S = 1 / 30, 0.25


class FacePhys(Trace):
    """The output of the FacePhys network."""

    kinds = ("rgb",)
    columns = ("facephys",)

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self._folder = model_store.require("facephys")
        self._time_s: float | None = None

    @cached_property
    def _network(self) -> tuple[Any, dict[str, int]]:
        """The interpreter in its first state, and the place of each input and output."""
        interpreter = interpreter_of(self._folder / "model.tflite")
        details = interpreter.get_input_details() + interpreter.get_output_details()
        at = {each["name"]: each["index"] for each in details}
        for name, values in _first_state(self._folder).items():
            interpreter.tensor(at[name])().flat = values
        return interpreter, at

    def measure(self, face: FaceView) -> list[float]:
        interpreter, at = self._network
        step_s = FIRST_STEP_S if self._time_s is None else min(face.time_s - self._time_s, LONGEST_STEP_S)
        self._time_s = face.time_s
        interpreter.set_tensor(at["input"], _picture(face)[np.newaxis, np.newaxis])
        interpreter.set_tensor(at["dt"], np.array([step_s], np.float32))
        interpreter.invoke()
        for index in range(len(_first_state(self._folder))):
            np.copyto(
                interpreter.tensor(at[f"state_in_{index}"])(),
                interpreter.tensor(at[f"Identity_{index + 1}"])(),
            )
        return [interpreter.get_tensor(at["Identity"]).item()]


@cache
def _first_state(folder: Path) -> dict[str, Floats]:
    state = json.loads(gzip.decompress((folder / "state.gz").read_bytes()))
    return {name: np.array(values, np.float32).ravel() for name, values in state.items()}


def _picture(face: FaceView) -> Floats:
    placement = _upright(face.landmarks, SIZE * FINER)
    step = max(1, int(zoom(placement) / 2))
    crop = Crop(face.image, placement, SIZE * FINER, step)
    view = crop.view(smoothed(crop.pixels, 2 * int(zoom(placement) / step / 2) + 1), placement)
    return cv2.resize(view, (SIZE, SIZE), interpolation=cv2.INTER_AREA) / np.float32(white(crop.pixels))


def _upright(landmarks: Floats, size: int) -> Placement:
    """The tight box around the face, with the eyes level."""
    cos, sin = (line := landmarks[RIGHT_EYE] - landmarks[LEFT_EYE]) / np.hypot(*line)
    turn = np.array([[cos, -sin], [sin, cos]])
    low, high = (landmarks @ turn).min(axis=0), (landmarks @ turn).max(axis=0)
    low[1] -= FOREHEAD * (high - low)[1]
    return np.vstack([np.column_stack([turn * (high - low) / size, turn @ low]), [0, 0, 1]])
