import av
import numpy as np
import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.simulation import Camera, Episode, Scene, frames, write_video

FIELDS = {"COLOR": "color", "IR": "infrared", "NIR": "infrared", "DEPTH": "depth_mm"}


@pytest.mark.parametrize(
    ("kind", "bits", "tracks"),
    [
        ("tof", 8, {"IR": "gray16le", "DEPTH": "gray16le"}),
        ("nir", 8, {"NIR": "gray"}),
        ("rgbd", 8, {"COLOR": "rgb24", "DEPTH": "gray16le"}),
        ("rgb", 16, {"COLOR": "rgb48le"}),
    ],
)
def test_matroska_keeps_every_pixel_and_every_gap(tmp_path, kind, bits, tracks):
    scene = Scene(1, episodes=(Episode("unplugged", 0.3, 0.7, kind),))
    camera = Camera(kind, 65, 49, fps=10, bits=bits)
    write_video(tmp_path / "it.mkv", scene, camera)
    shots = list(frames(scene, camera))
    for index, (title, pixels) in enumerate(tracks.items()):
        with av.open(str(tmp_path / "it.mkv")) as file:
            assert [track.metadata["title"] for track in file.streams] == list(tracks)
            read = list(file.decode(video=index))
        assert [frame.time for frame in read] == pytest.approx([0, 0.1, 0.2, 0.7, 0.8, 0.9])
        for frame, shot in zip(read, shots, strict=True):
            assert np.array_equal(frame.to_ndarray(format=pixels), getattr(shot, FIELDS[title]))


def test_an_mp4_is_h264_and_is_not_overwritten(tmp_path):
    path, camera = tmp_path / "face.mp4", Camera("rgb", 64, 48, fps=30)
    write_video(path, Scene(1), camera)
    with pytest.raises(InputError, match="already exists"):
        write_video(path, Scene(2), camera)
    with av.open(str(path)) as file:
        assert file.streams.video[0].codec_context.name == "h264"
        assert [frame.time for frame in file.decode()] == pytest.approx(np.arange(30) / 30)


def test_depth_is_refused_in_an_mp4(tmp_path):
    with pytest.raises(InputError, match=r"write an \.mkv"):
        write_video(tmp_path / "tof.mp4", Scene(1), Camera("tof", 64, 48))
