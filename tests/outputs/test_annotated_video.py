import av
import cv2
import numpy as np
import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.outputs import annotated_video
from vitalfuse.outputs.annotated_video import AnnotatedVideo
from vitalfuse.outputs.video_panel import ROW_PX, TEXT_PX
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Camera, Episode, Scene, write_video


def filmed(path, kind="rgb", duration_s=1.2, episodes=()):
    write_video(path, Scene(duration_s, episodes=episodes), Camera(kind, width=144, height=170, fps=10))
    return Session(load_rig({"sensors": {"camera": {"type": "video", "path": path, "kind": kind}}}))


def annotate(session, path, **options):
    with AnnotatedVideo(path, session, **options) as video:
        for vitals in session:
            video.add(vitals)
    return decoded(path)


def decoded(path):
    with av.open(path) as container:
        return {round(frame.time, 3): frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)}


def greenish(pixels):
    red, green, _ = np.moveaxis(pixels.astype(int), -1, 0)
    return np.count_nonzero(green > red + 25)


@pytest.mark.parametrize("kind", ["rgb", "nir", "tof"])
def test_each_frame_keeps_its_time_and_shows_the_measured_skin(tmp_path, kind):
    session = filmed(tmp_path / "in.mkv", kind, episodes=(Episode("unplugged", 0.35, 0.65, kind),))
    frames = annotate(session, tmp_path / "out.mp4")
    assert list(frames) == [0, 0.1, 0.2, 0.3, 0.7, 0.8, 0.9, 1.0, 1.1]
    assert greenish(frames[0.3][:640]) > 500


def test_a_value_is_not_shown_before_it_was_known_and_the_wave_moves(tmp_path):
    time_s = np.arange(0, 12, 0.02)
    np.savetxt(tmp_path / "ppg.csv", np.sin(2 * np.pi * 1.2 * time_s), header="ppg", comments="")
    (tmp_path / "stills").mkdir()
    for index in range(24):  # they differ in shape, as face crops do
        cv2.imwrite(tmp_path / f"stills/{index:02}.png", np.full((21 + index, 64, 3), 90, np.uint8))
    sensors = {
        "camera": {"type": "images", "path": tmp_path / "stills", "rate_hz": 2},
        "finger": {"type": "csv", "path": tmp_path / "ppg.csv", "kind": "ppg", "rate_hz": 50},
    }
    session = Session(load_rig({"sensors": sensors}))
    with AnnotatedVideo(tmp_path / "out.mp4", session) as video:
        seconds = [video.add(vitals) or vitals for vitals in session]
    top = -ROW_PX * len(session.rig.vitals)
    rows = {at_s: picture[top:][:ROW_PX] for at_s, picture in decoded(tmp_path / "out.mp4").items()}
    first_ok_s = next(vitals.time_s for vitals in seconds if vitals.heart_rate.status == "ok")
    assert next(at_s for at_s, row in rows.items() if greenish(row[:, :TEXT_PX]) > 50) == first_ok_s
    assert greenish(rows[11][:, TEXT_PX:]) > 200
    assert np.abs(rows[11][:, TEXT_PX:].astype(int) - rows[11.5][:, TEXT_PX:]).max() > 100


def test_a_fast_camera_does_not_pile_up_pictures(tmp_path, monkeypatch):
    monkeypatch.setattr(annotated_video, "MOST_WAITING", 3)
    session, waiting = filmed(tmp_path / "in.mkv"), []
    with AnnotatedVideo(tmp_path / "out.mp4", session) as video:
        session.feeds[0].watchers.append(lambda *_: waiting.append(len(video._waiting)))
        list(session)
    assert max(waiting) == 3
    assert len(decoded(tmp_path / "out.mp4")) == len(waiting)


def test_no_input_and_no_earlier_video_is_lost(tmp_path):
    session = filmed(tmp_path / "in.mp4")
    with pytest.raises(InputError, match="own input"):
        AnnotatedVideo(tmp_path / "in.mp4", session, overwrite=True)
    (earlier := tmp_path / "out.mp4").write_bytes(b"earlier")
    with pytest.raises(InputError, match="--overwrite"):
        AnnotatedVideo(earlier, session)
    with pytest.raises(ZeroDivisionError), AnnotatedVideo(earlier, session, overwrite=True):
        _ = next(iter(session)).time_s / 0
    assert earlier.read_bytes() == b"earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"in.mp4", "out.mp4"}


def test_an_input_with_no_pictures_is_refused(tmp_path):
    np.savetxt(tmp_path / "rgb.csv", np.full((90, 3), 100), delimiter=",", header="r,g,b", comments="")
    traces = {"type": "csv", "path": tmp_path / "rgb.csv", "kind": "rgb", "rate_hz": 30}
    session = Session(load_rig({"sensors": {"camera": traces}}))
    with pytest.raises(InputError, match="needs a camera"):
        AnnotatedVideo(tmp_path / "out.mp4", session)
