"""Recordings made by the RealSense SDK's own software device."""

import numpy as np
import pytest

rs = pytest.importorskip("pyrealsense2", exc_type=ImportError)

BASELINE_M = 0.05  # from the depth camera to the colour camera
FOCAL_PX = 60.0
UNITS_M = 0.0001
BYTES = {"z16": 2, "y8": 1, "rgb8": 3, "bgr8": 3}


def record(path, captures, *, fps=15, color="rgb8", baseline_m=BASELINE_M, settings=None):
    """`captures` are (frame number, time in ms, images by stream). Depth is in `UNITS_M`."""
    device = rs.software_device()
    stereo, camera = device.add_sensor("Stereo Module"), device.add_sensor("RGB Camera")
    layouts, profiles = {"depth": "z16", "infrared": "y8", "color": color}, {}
    owners = {stream: camera if stream == "color" else stereo for stream in captures[0][2]}
    for uid, (stream, image) in enumerate(captures[0][2].items()):
        profiles[stream] = owners[stream].add_video_stream(
            _video(stream, layouts[stream], image, uid, fps), True
        )
    for name, value in {"depth_units": UNITS_M, **(settings or {})}.items():
        stereo.add_read_only_option(getattr(rs.option, name), value)
    for stream in profiles.keys() - {"depth"} if "depth" in profiles else ():
        shift = rs.extrinsics()
        shift.rotation, shift.translation = (
            np.eye(3).ravel().tolist(),
            [baseline_m * (stream == "color"), 0, 0],
        )
        profiles["depth"].register_extrinsics_to(profiles[stream], shift)
    recorder = rs.recorder(str(path), device)
    sensors = [sensor for sensor in (stereo, camera) if any(sensor is owner for owner in owners.values())]
    for sensor in sensors:
        sensor.open([profiles[stream] for stream in profiles if owners[stream] is sensor])
        sensor.start(lambda frame: frame.keep())  # else frames are dropped while the writer lags
    for number, time_ms, images in captures:
        for stream, image in images.items():
            frame = rs.software_video_frame()
            frame.bpp = BYTES[layouts[stream]]
            frame.stride, frame.pixels = frame.bpp * image.shape[1], np.ascontiguousarray(image)
            frame.timestamp, frame.frame_number, frame.depth_units = time_ms, number, UNITS_M
            frame.domain, frame.profile = (
                rs.timestamp_domain.global_time,
                profiles[stream].as_video_stream_profile(),
            )
            owners[stream].on_video_frame(frame)
    for sensor in sensors:
        sensor.stop()
        sensor.close()
    del recorder
    return path


def _video(stream, layout, image, uid, fps):
    lens = rs.intrinsics()
    lens.height, lens.width = image.shape[:2]
    lens.fx, lens.fy, lens.ppx, lens.ppy = FOCAL_PX, FOCAL_PX, lens.width / 2, lens.height / 2
    lens.model = rs.distortion.none
    video = rs.video_stream()
    video.type, video.fmt, video.bpp = getattr(rs.stream, stream), getattr(rs.format, layout), BYTES[layout]
    video.index, video.uid, video.fps, video.intrinsics = int(stream == "infrared"), uid, fps, lens
    video.height, video.width = image.shape[:2]
    return video
