"""Optional models, which are not in our wheel: what there is, where it is kept, and how it gets there."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from vitalfuse.core.errors import InputError, VitalfuseError

TIMEOUT_S = 30.0


@dataclass(frozen=True)
class ModelFile:
    size: int
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


@dataclass(frozen=True)
class OptionalModel:
    about: str
    terms: str
    url: str  # of the folder that holds the files
    files: Mapping[str, ModelFile]


_FACEPHYS_COMMIT = "33e7ee84aae8a055edabde06d2075e7165bf4f64"

CATALOGUE = {
    "facephys": OptionalModel(
        about="FacePhys (Wang et al.): a face's pulse from a colour camera, for neural_rppg",
        terms=f"""\
FacePhys is copyright 2025 Kegang Wang, under the MIT License with three added conditions. In short:
  1. It all stays on your device. Neither the video nor the vital signs may be sent to an outside
     server or cloud service. That covers what you do with `serve`, --lsl and a remote Dask cluster.
  2. Measure only people who have explicitly agreed to it.
  3. A copy that you change or pass on must keep to this, and may not gather or send data in secret.
It comes with no warranty. This is our summary; the author's own text is what binds you:
https://github.com/KegangWangCCNU/FacePhys-Demo/blob/{_FACEPHYS_COMMIT}/README.md""",
        url=f"https://raw.githubusercontent.com/KegangWangCCNU/FacePhys-Demo/{_FACEPHYS_COMMIT}/models",
        files={
            "model.tflite": ModelFile(
                1_153_512, "577d5b30cf80481bdadf7d0a49d19066a2e435f1e38fcf003309d0532dcd7d06"
            ),
            "state.gz": ModelFile(
                153_929, "62904254920eefc1a1ae26c9e7b3abe2f22e5ebcdf1036782cde770b5ea4d788"
            ),
        },
    )
}


def described(name: str) -> OptionalModel:
    if name not in CATALOGUE:
        raise InputError(f"there is no model {name!r}. The models are: {', '.join(CATALOGUE)}")
    return CATALOGUE[name]


def download_folder(name: str) -> Path:
    """Where a download is kept. `$VITALFUSE_MODELS` is the user's own folder, which we only read."""
    return user_data_path("vitalfuse", appauthor=False) / "models" / name


def find(name: str) -> Path | None:
    """The folder with all of a model's files: under `$VITALFUSE_MODELS`, or else the downloaded one."""
    own = os.environ.get("VITALFUSE_MODELS")
    for folder in [*([Path(own, name)] if own else []), download_folder(name)]:
        if all((folder / file).is_file() for file in described(name).files):
            return folder
    return None


def require(name: str) -> Path:
    """As `find`, but a model that is absent or damaged is an error that says what to do."""
    folder = find(name)
    remedy = f"run `vitalfuse models download {name}`"
    if folder is None:
        raise InputError(f"the model {name} is not installed: {remedy}")
    if not intact(name, folder):
        first = "" if folder == download_folder(name) else "delete that folder and "
        raise InputError(f"the model in {folder} is damaged, or another version: {first}{remedy}")
    return folder


def intact(name: str, folder: Path) -> bool:
    return all(file.matches((folder / key).read_bytes()) for key, file in described(name).files.items())


def download(name: str, mirror: str | None = None) -> Path:
    """Fetch and check every file. The folder appears whole, or stays as it was."""
    model, folder = described(name), download_folder(name)
    base = (mirror or model.url).rstrip("/")
    if not base.startswith(("http://", "https://")):
        raise InputError(f"{base} is not an http:// or https:// address")
    contents = {key: _fetched(f"{base}/{key}", file) for key, file in model.files.items()}
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".partial-") as scratch:
        staged = Path(scratch, name)
        staged.mkdir()
        for key, content in contents.items():
            (staged / key).write_bytes(content)
        remove(name)
        staged.rename(folder)
    return folder


def remove(name: str) -> bool:
    """Delete a downloaded model. False if there was none."""
    described(name)
    if not download_folder(name).exists():
        return False
    shutil.rmtree(download_folder(name))
    return True


def _fetched(url: str, file: ModelFile) -> bytes:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    try:
        with urlopen(url, timeout=TIMEOUT_S) as response:
            content = response.read(file.size + 1)  # enough to tell that it is too long
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, HTTPError):
            error.close()
        raise VitalfuseError(f"cannot download {url}: {error}. Nothing was installed") from error
    if not file.matches(content):
        fault = "was cut short" if len(content) < file.size else "is another file"
        raise VitalfuseError(f"{url} fails its SHA-256 check: it {fault}. Nothing was installed")
    return content
