"""Put MediaPipe's face models (Apache-2.0) and their licence into the wheel.

They come out of the official mediapipe wheel, which is downloaded and never installed. For an offline
build, set VITALFUSE_MODELS to a folder that holds that wheel, or the files named in `FILES`.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

VERSION = "0.10.21"  # later releases ship no models
TARGET = "src/vitalfuse/vision/models"
FILES = {
    "mediapipe/modules/face_detection/face_detection_short_range.tflite": (
        "bbff11cebd1eb27a1e004cae0b0e63ec8c551cbf34a4451148b4908b8db3eca8"
    ),
    "mediapipe/modules/face_detection/face_detection_full_range_sparse.tflite": (
        "2c3728e6da56f21e21a320433396fb06d40d9088f2247c05e5635a688d45dfe1"
    ),
    "mediapipe/modules/face_landmark/face_landmark.tflite": (
        "1055cb9d4a9ca8b8c688902a3a5194311138ba256bcc94e336d8373a5f30c814"
    ),
    f"mediapipe-{VERSION}.dist-info/LICENSE": (
        "8707eef0533987efc5b155d64761eeb6e20793f50b9bd1a68dad1cf4719d0ed8"
    ),
}


class FaceModels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # The files go into the source tree, where an editable install finds them too.
        provide(Path(self.root, TARGET), os.environ.get("VITALFUSE_MODELS"))
        build_data["artifacts"].append(f"/{TARGET}/")


def provide(target: Path, offline_folder: str | None) -> None:
    """Fill `target` with the checked files, unless it has them already."""
    if not wrong(from_folder(target)):
        return
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(offline_folder) if offline_folder else download(Path(scratch))
        wheel = min(source.glob(f"mediapipe-{VERSION}-*manylinux*.whl"), default=None)
        contents = from_wheel(wheel) if wheel else from_folder(source)
    if names := wrong(contents):
        raise RuntimeError(f"{wheel or source}: missing, or with another SHA-256: {', '.join(names)}")
    target.mkdir(exist_ok=True)
    for member, content in contents.items():
        (target / Path(member).name).write_bytes(content)


def download(folder: Path) -> Path:
    # One fixed platform, so that every machine gets the same bytes.
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary", ":all:"]
    command += ["--python-version", "3.11", "--platform", "manylinux_2_28_x86_64"]
    if subprocess.run([*command, "--dest", str(folder), f"mediapipe=={VERSION}"]).returncode:
        raise RuntimeError(
            f"cannot download mediapipe {VERSION} for its face models. "
            "To build offline, set VITALFUSE_MODELS to a folder that holds its manylinux wheel."
        )
    return folder


def from_wheel(wheel: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(wheel) as archive:
        return {member: archive.read(member) for member in FILES.keys() & archive.namelist()}


def from_folder(folder: Path) -> dict[str, bytes]:
    paths = {member: folder / Path(member).name for member in FILES}
    return {member: path.read_bytes() for member, path in paths.items() if path.is_file()}


def wrong(contents: dict[str, bytes]) -> list[str]:
    return [
        Path(member).name
        for member, digest in FILES.items()
        if hashlib.sha256(contents.get(member, b"")).hexdigest() != digest
    ]
