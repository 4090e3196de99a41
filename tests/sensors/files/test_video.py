import select
import socket
import struct
import threading

import av
import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sensors.files.written import add_track, frames_of, make, mux, scene, write_video
from tests.support import recording
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.video import VideoSensor

H264 = {"codec": "libx264", "pix_fmt": "yuv420p"}
RAMP = np.arange(48 * 64, dtype=np.uint16).reshape(48, 64) * 21


def read(path, **options):
    return list(make(VideoSensor, path, **options).read())


def as_8_bit(image):
    pixels = image[:, :]
    return pixels * (255 / np.iinfo(pixels.dtype).max)


def noise(count):
    pixels = np.random.default_rng(0).integers(0, 256, (count, 48, 64, 3), np.uint8)
    return [av.VideoFrame.from_ndarray(picture, format="rgb24") for picture in pixels]


def write_tracks(path, **tracks):
    with av.open(path, "w") as container:
        streams = {title: add_track(container, frames, title=title) for title, (frames, _) in tracks.items()}
        for title, (frames, times_ms) in tracks.items():
            mux(container, streams[title], frames, times_ms)
    return path


@pytest.mark.parametrize(
    "form", ["yuv420p", "yuv422p", "yuv444p", "yuv411p", "yuv420p10le", "bgr0", "gbrp12le"]
)
def test_colours_survive_every_pixel_format(tmp_path, form):
    path = write_video(tmp_path / "v.mkv", frames_of(scene()), pix_fmt=form)
    assert make(VideoSensor, path).kinds == ("rgb",)
    np.testing.assert_allclose(as_8_bit(read(path)[0].color)[8::24, 8::32], scene()[8::24, 8::32], atol=2)


@pytest.mark.parametrize(
    ("colorspace", "color_range", "yuv"),
    [(6, 1, (81, 90, 240)), (1, 1, (63, 102, 240)), (9, 1, (74, 97, 240)), (6, 2, (76, 85, 255))],
)
def test_red_is_red_in_each_standard(tmp_path, colorspace, color_range, yuv):
    frames = frames_of(np.array(yuv, np.uint8)[:, None, None] * np.ones((16, 16), np.uint8), form="yuv444p")
    for frame in frames:
        frame.colorspace, frame.color_range = colorspace, color_range
    path = write_video(tmp_path / "v.mkv", frames, colorspace=colorspace, color_range=color_range)
    np.testing.assert_allclose(as_8_bit(read(path)[0].color)[0, 0], (255, 0, 0), atol=1.2)


def test_one_step_of_ten_bit_luma_is_not_rounded_away(tmp_path):
    frames = [av.VideoFrame(32, 32, "yuv444p10le") for _ in range(2)]
    for luma, frame in enumerate(frames, 500):
        for plane, value in zip(frame.planes, (luma, 480, 560), strict=True):
            plane.update(np.full(plane.buffer_size // 2, value, "<u2").tobytes())
    first, second = (as_8_bit(frame.color) for frame in read(write_video(tmp_path / "v.mkv", frames)))
    np.testing.assert_allclose(second - first, 255 / 876, atol=0.005)


@pytest.mark.parametrize(
    "region",
    [
        np.s_[3:20, 5:33],
        np.s_[4:5, 7:8],
        np.s_[3:40:2, 4:61:4],
        np.s_[1::3, 2:50:5],
        np.s_[9:9, :],
        np.s_[40:99, 61:],
    ],
)
def test_a_slice_equals_that_part_of_the_whole(tmp_path, region):
    image = read(write_video(tmp_path / "v.mkv", noise(2), pix_fmt="yuv420p"))[0].color
    np.testing.assert_array_equal(image[region], image[:, :][region])


@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, 1, -1, 0), np.rot90(scene(), -1)),
        ((0, -1, 1, 0), np.rot90(scene(), 1)),
        ((-1, 0, 0, -1), np.rot90(scene(), 2)),
        ((-1, 0, 0, 1), scene()[:, ::-1]),
    ],
)
def test_a_phone_video_is_turned_upright(tmp_path, matrix, shown):
    path = write_video(tmp_path / "v.mp4", frames_of(scene()), **H264)
    data = bytearray(path.read_bytes())
    a, b, c, d = (65536 * entry for entry in matrix)
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, a, b, 0, c, d)
    path.write_bytes(data)
    image = read(path)[-1].color
    assert image.shape == shown.shape
    np.testing.assert_allclose(as_8_bit(image)[8::32, 8::32], shown[8::32, 8::32], atol=8)


@pytest.mark.parametrize("name", ["v.mp4", "v.mkv", "v.ts"])
def test_times_are_the_files_own_and_start_at_zero(tmp_path, name, caplog):
    times_ms = [5000, 5033, 5100, 5120, 7000, 7033, 7066]
    path = write_video(tmp_path / name, frames_of(scene(), 7), times_ms, **H264)
    np.testing.assert_allclose(
        [frame.time_s for frame in read(path)], np.array(times_ms) / 1000 - 5, atol=1e-6
    )
    assert not caplog.records


def test_an_avi_with_reordered_frames_keeps_them_all(tmp_path, caplog):
    with av.open(tmp_path / "v.avi", "w") as container:
        stream = container.add_stream("libx264", rate=25, width=64, height=48)
        for frame in frames_of(scene(), 30):
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    np.testing.assert_allclose(
        [frame.time_s for frame in read(tmp_path / "v.avi")], np.arange(30) / 25, atol=1e-6
    )
    assert not caplog.records


def test_a_wild_last_timestamp_is_left_out(tmp_path, caplog):
    path = write_video(
        tmp_path / "v.mkv", frames_of(scene(), 9), [*range(0, 320, 40), 10**9], pix_fmt="yuv420p"
    )
    assert read(path)[-1].time_s == pytest.approx(0.28)
    assert "frame 8" in caplog.text


def test_a_bare_stream_needs_its_rate(tmp_path):
    path = write_video(tmp_path / "v.h264", frames_of(scene(), 5), **H264)
    with pytest.raises(InputError, match="rate_hz"):
        read(path)
    assert read(path, rate_hz=20)[-1].time_s == pytest.approx(0.2)


def test_4k_is_read(tmp_path):
    path = write_video(tmp_path / "v.avi", frames_of(scene(2160, 3840), 2), codec="mjpeg", pix_fmt="yuvj420p")
    image = read(path)[1].color
    assert image.shape == (2160, 3840, 3)
    np.testing.assert_allclose(image[2000:2001, 10:11][0, 0] / 257, (60, 70, 210), atol=3)


def test_cover_art_and_a_longer_sound_track_are_ignored(tmp_path, caplog):
    frames, cover = frames_of(scene(), 5), frames_of(scene(16, 16), 1)
    with av.open(tmp_path / "v.mp4", "w") as container:
        art = add_track(container, cover, codec="png")
        art.disposition = av.stream.Disposition.attached_pic
        sound, stream = (
            container.add_stream("aac", rate=8000, layout="mono"),
            add_track(container, frames, **H264),
        )
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 24_000), np.float32), format="fltp", layout="mono")
        silence.sample_rate = 8000
        container.mux(sound.encode(silence) + sound.encode())
        mux(container, art, cover)
        mux(container, stream, frames)
    assert [frame.color.shape for frame in read(tmp_path / "v.mp4")] == [(48, 64, 3)] * 5
    assert not caplog.records


def test_grey_in_a_colour_format_is_infrared(tmp_path):
    grey = scene()[..., :1].repeat(3, axis=2)
    path = write_video(tmp_path / "v.mp4", frames_of(grey), **H264)
    assert make(VideoSensor, path).kinds == ("nir",)
    np.testing.assert_allclose(as_8_bit(read(path)[0].infrared)[8::24, 8::32], grey[8::24, 8::32, 0], atol=3)


def test_a_colour_video_that_starts_black_is_colour(tmp_path):
    path = write_video(tmp_path / "v.mp4", frames_of(0 * scene()) + frames_of(scene()), **H264)
    assert make(VideoSensor, path).kinds == ("rgb",)


@pytest.mark.parametrize(
    ("form", "codec", "name"), [("gray16le", "ffv1", "v.mkv"), ("gray16be", "png", "v.mov")]
)
def test_sixteen_bit_grey_keeps_every_bit(tmp_path, form, codec, name):
    path = write_video(tmp_path / name, frames_of(RAMP, form="gray16le"), codec=codec, pix_fmt=form)
    image = read(path)[0].infrared
    assert image.dtype == np.uint16
    np.testing.assert_array_equal(image, RAMP)


def test_uncompressed_depth_as_azure_kinect_writes_it_keeps_every_bit(tmp_path):
    frames, track = frames_of(RAMP, form="gray16le"), {"codec": "rawvideo", "pix_fmt": "gray16be"}
    path = write_video(tmp_path / "v.mkv", frames, None, {"allow_raw_vfw": "1"}, **track)
    bits = b"\1\0\x10\0"  # in the track's header, before the format's code, which FFmpeg leaves empty
    path.write_bytes(path.read_bytes().replace(bits + bytes(4), bits + b"b16g", 1))
    np.testing.assert_array_equal(read(path)[0].infrared, RAMP)


def test_a_tag_that_is_not_utf_8_does_no_harm(tmp_path):
    path = write_video(tmp_path / "v.mkv", frames_of(scene()), title="Buero", **H264)
    path.write_bytes(path.read_bytes().replace(b"Buero", "Büro1".encode("cp1252")))
    assert len(read(path)) == 3


def test_depth_is_paired_by_time_and_invalid_where_it_is_lost(tmp_path):
    depths = [frames_of(np.full_like(RAMP, mm), 1, "gray16le")[0] for mm in (500, 501, 503)]
    infrared = frames_of(RAMP, 4, "gray16le")
    path = write_tracks(tmp_path / "v.mkv", DEPTH=(depths, [0, 101, 300]), IR=(infrared, [0, 100, 200, 300]))
    assert make(VideoSensor, path).kinds == ("tof", "chest")
    assert [frame.depth_mm[0, 0] for frame in read(path)] == [500, 501, 0, 503]


@pytest.mark.parametrize(("height", "kinds"), [(48, ("rgb", "chest")), (24, ("rgb",))])
def test_colour_uses_a_depth_track_only_of_its_own_size(tmp_path, height, kinds):
    color = [frame.reformat(format="yuv420p") for frame in frames_of(scene())]
    path = write_tracks(
        tmp_path / "v.mkv", COLOR=(color, None), DEPTH=(frames_of(RAMP[:height], 3, "gray16le"), None)
    )
    assert make(VideoSensor, path).kinds == kinds
    assert (read(path)[0].depth_mm is not None) == ("chest" in kinds)


@pytest.mark.parametrize(("kind", "message"), [("tof", "titled IR and DEPTH"), ("rgb", "has no colour")])
def test_a_kind_that_the_file_cannot_give_is_refused(tmp_path, kind, message):
    with pytest.raises(InputError, match=message):
        read(write_video(tmp_path / "v.mkv", frames_of(RAMP, form="gray16le")), kind=kind)


@pytest.mark.parametrize("name", ["v.mkv", "v.mp4", "v.avi"])
def test_a_cut_off_video_is_used_with_a_warning(tmp_path, name, caplog):
    options = {"movflags": "faststart"} if name == "v.mp4" else None
    path = write_video(
        tmp_path / name, noise(100), container_options=options, codec="mpeg4", pix_fmt="yuv420p"
    )
    assert make(VideoSensor, path).duration_s() == pytest.approx(4, abs=0.1)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    assert 20 < len(read(path)) < 90
    assert "is cut off" in caplog.text


@pytest.mark.parametrize("content", [b"", b"hello\n", bytes(range(256)) * 40])
def test_a_broken_file_gives_one_error(tmp_path, content):
    (tmp_path / "v.mp4").write_bytes(content)
    with pytest.raises(InputError, match=r"v\.mp4"):
        read(tmp_path / "v.mp4")


def test_a_still_picture_is_not_a_video(tmp_path):
    cv2.imwrite(str(tmp_path / "face.png"), scene())
    with pytest.raises(InputError, match="not a video"):
        read(tmp_path / "face.png")


def test_frames_past_the_limit_are_refused(tmp_path):
    (tmp_path / "v.y4m").write_bytes(b"YUV4MPEG2 W12000 H12000 F30:1 C420\nFRAME\n")
    with pytest.raises(InputError, match="limit of"):
        read(tmp_path / "v.y4m")


def test_a_playlist_fetches_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/part.ts"
        (tmp_path / "v.m3u8").write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{address}\n#EXT-X-ENDLIST\n"
        )
        with pytest.raises(InputError):
            read(tmp_path / "v.m3u8")
        assert not select.select([server], [], [], 0)[0]


@given(
    st.sampled_from(["v.mp4", "v.mkv", "v.avi"]),
    st.dictionaries(st.floats(0, 0.999), st.integers(0, 255), max_size=8),
)
def test_a_damaged_video_gives_rising_times_or_a_clear_error(tmp_path_factory, name, damage):
    path = write_video(tmp_path_factory.getbasetemp() / name, frames_of(scene(), 9), **H264)
    data = bytearray(path.read_bytes())
    for share, value in damage.items():
        data[int(share * len(data))] = value
    path.write_bytes(data)
    try:
        times_s = [frame.time_s for frame in read(path)]
    except InputError as error:
        assert name in str(error)
    else:
        assert times_s[0] == 0 and (np.diff(times_s) > 0).all()


def test_stopping_early_ends_the_decoding_thread(tmp_path):
    frames = make(VideoSensor, write_video(tmp_path / "v.mp4", noise(60), **H264)).read()
    next(frames)
    assert any(thread.name == "vitalfuse-decode" for thread in threading.enumerate())
    frames.close()
    assert not any(thread.name == "vitalfuse-decode" for thread in threading.enumerate())


def test_a_real_webcam_clip_gives_every_frame():
    frames = make(VideoSensor, recording("formats/webcam-compressed.mp4")).read()
    assert sum(frame.color.shape == (240, 320, 3) for frame in frames) == 907
