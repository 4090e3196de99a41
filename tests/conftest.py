import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

# An installed model joins a camera's defaults, so only a test that asks for one gets it.
MODELS = os.environ.get("VITALFUSE_MODELS", "")


@pytest.fixture(scope="session", autouse=True)
def no_downloaded_models(tmp_path_factory):
    """Moves the user's data folder, for child processes too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("VITALFUSE_MODELS", raising=False)
        for variable in ("XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
            patch.setenv(variable, str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture
def facephys(monkeypatch):
    """The real model's folder, which the product now finds too."""
    folder = Path(MODELS, "facephys")
    if not (MODELS and folder.is_dir()):
        pytest.skip("the FacePhys model is absent: set VITALFUSE_MODELS to a folder that holds facephys/")
    monkeypatch.setenv("VITALFUSE_MODELS", MODELS)
    return folder
