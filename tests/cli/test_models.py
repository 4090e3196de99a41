import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from vitalfuse.cli import app
from vitalfuse.core import model_store
from vitalfuse.core.errors import InputError, VitalfuseError

FILES = {"model.tflite": b"weights" * 99, "state.gz": b"state" * 99}


def vitalfuse(*arguments, typed=""):
    return CliRunner().invoke(app, arguments, input=typed, catch_exceptions=False).output


def write(folder, files):
    folder.mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """A small stand-in for the model, on a loopback server, and an empty data folder."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            content = server.files.get(self.path.rpartition("/")[2])
            self.send_response(200 if content else 404)
            self.end_headers()
            self.wfile.write(content or b"")

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.url = dict(FILES), [], f"http://127.0.0.1:{server.server_port}"
        files = {k: model_store.ModelFile(len(v), hashlib.sha256(v).hexdigest()) for k, v in FILES.items()}
        stand_in = replace(model_store.CATALOGUE["facephys"], url=server.url, files=files)
        monkeypatch.setitem(model_store.CATALOGUE, "facephys", stand_in)
        monkeypatch.setattr(model_store, "user_data_path", lambda *_, **__: tmp_path / "data")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_a_model_is_listed_downloaded_once_and_removed(server):
    assert "vitalfuse models download facephys" in vitalfuse("models")
    assert "explicitly agreed" in vitalfuse("models", "terms", "facephys")
    assert not server.asked
    assert "explicitly agreed" in vitalfuse("models", "download", "facephys", typed="y\n")
    folder = model_store.require("facephys")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == FILES
    assert f"installed in {folder}" in vitalfuse("models", "list")
    assert "already installed" in vitalfuse("models", "download", "facephys")
    assert len(server.asked) == len(FILES)
    vitalfuse("models", "remove", "facephys")
    assert not list(folder.parent.iterdir())


@pytest.mark.parametrize("typed", ["n\n", "\n", ""])
def test_nothing_is_fetched_until_the_terms_are_accepted(server, typed):
    with pytest.raises(InputError, match="--accept-terms"):
        vitalfuse("models", "download", "facephys", typed=typed)
    assert not server.asked


@pytest.mark.parametrize(
    ("served", "message"),
    [(None, "404"), (b"state", "cut short"), (b"other" * 99, "SHA-256"), (b"state" * 100, "SHA-256")],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, served, message):
    server.files["state.gz"] = served
    with pytest.raises(VitalfuseError, match=message):
        vitalfuse("models", "download", "facephys", "--accept-terms")
    assert not list(tmp_path.iterdir())


def test_a_damaged_model_is_named_and_can_be_replaced_from_a_mirror(server):
    folder = write(model_store.download_folder("facephys"), FILES | {"state.gz": b""})
    with pytest.raises(InputError, match=r"damaged.*vitalfuse models download facephys"):
        model_store.require("facephys")
    vitalfuse("models", "download", "facephys", "--accept-terms", "--mirror", f"{server.url}/copy/")
    assert model_store.require("facephys") == folder
    assert server.asked == [f"/copy/{name}" for name in FILES]


def test_the_users_own_copy_comes_first_if_whole_and_is_never_removed(monkeypatch, tmp_path):
    downloaded = model_store.download("facephys")
    own = write(tmp_path / "own" / "facephys", {"model.tflite": FILES["model.tflite"]})
    monkeypatch.setenv("VITALFUSE_MODELS", str(own.parent))
    assert model_store.find("facephys") == downloaded
    (own / "state.gz").write_bytes(FILES["state.gz"])
    assert model_store.find("facephys") == own
    assert str(own) in vitalfuse("models", "remove", "facephys")
    assert model_store.require("facephys") == own


@pytest.mark.parametrize("action", ["terms", "download", "remove"])
def test_an_unknown_model_gets_the_valid_names(action):
    with pytest.raises(InputError, match="are: facephys"):
        vitalfuse("models", action, "facefys")


def test_the_version_is_printed():
    assert vitalfuse("--version") == f"vitalfuse {version('vitalfuse')}\n"
