import shutil
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT

pytest.importorskip("hatchling")
from hatch_build import FILES, TARGET, VERSION, provide

MODELS = ROOT / TARGET


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_takes_the_models_and_their_licence_from_a_folder(tmp_path):
    provide(tmp_path / "models", str(MODELS))
    assert contents(tmp_path / "models") == contents(MODELS)
    assert b"Apache License" in contents(MODELS)["LICENSE"]


def test_takes_them_from_a_wheel(tmp_path):
    with zipfile.ZipFile(
        tmp_path / f"mediapipe-{VERSION}-cp311-cp311-manylinux_2_28_x86_64.whl", "w"
    ) as wheel:
        for member in FILES:
            wheel.write(MODELS / Path(member).name, member)
    provide(tmp_path / "models", str(tmp_path))
    assert contents(tmp_path / "models") == contents(MODELS)


def test_refuses_an_altered_model(tmp_path):
    offline = shutil.copytree(MODELS, tmp_path / "offline")
    (offline / "face_landmark.tflite").write_bytes(b"something else")
    with pytest.raises(RuntimeError, match=r"SHA-256: face_landmark\.tflite"):
        provide(tmp_path / "models", str(offline))
    assert not (tmp_path / "models").exists()
