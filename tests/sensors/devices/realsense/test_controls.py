"""No recording has writable options, so the camera's modules are faked."""

import itertools
from collections import deque
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from tests.sensors.devices.realsense.bags import rs
from vitalfuse.sensors.devices.realsense.controls import Controls

SETTLED = 110
AUTOMATIC = {
    "exposure": "enable_auto_exposure",
    "gain": "enable_auto_exposure",
    "white_balance": "enable_auto_white_balance",
}


class Module:
    def __init__(self, streams, stuck=(), **values):
        self.streams, self.stuck, self.values = streams, stuck, values

    def get_stream_profiles(self):
        return [
            SimpleNamespace(stream_type=lambda s=stream: getattr(rs.stream, s)) for stream in self.streams
        ]

    def supports(self, option):
        return option.name in self.values

    def get_option(self, option):
        return self.values[option.name]

    def set_option(self, option, value):
        if option.name not in self.stuck:
            self.values[option.name] = value


class Imager(Module):
    """As in librealsense: a manual value switches its automatic off, which restores the factory's values.

    The light is such that `right` is the exposure for `SETTLED` at the least gain.
    """

    def __init__(self, stream, right, kelvin=4600, metadata=None, stuck=()):
        self.ranges = (
            {
                "exposure": (1, 10_000, 1, 156),
                "gain": (0, 128, 1, 64),
                "white_balance": (2800, 6500, 10, 4600),
            }
            if stream == "color"
            else {"exposure": (1, 165_000, 1, 8500), "gain": (16, 248, 1, 16)}
        )
        factory = {name: span[3] for name, span in self.ranges.items()}
        super().__init__([stream], stuck, **factory, **{AUTOMATIC[name]: 1 for name in factory})
        self.right, self.kelvin, self.metadata, self.queued = right, kelvin, metadata or {}, deque()

    def get_option_range(self, option):
        return SimpleNamespace(
            **dict(zip(("min", "max", "step", "default"), self.ranges[option.name], strict=True))
        )

    def set_option(self, option, value):
        if option.name in self.ranges:
            low, high, step, _ = self.ranges[option.name]
            if not low <= value <= high or (value - low) % step:
                raise RuntimeError("out of range")
            self.values[AUTOMATIC[option.name]] = 0
        elif not value:
            self.values |= {n: span[3] for n, span in self.ranges.items() if AUTOMATIC[n] == option.name}
        super().set_option(option, value)

    def picture(self):
        now, light, cast = self.values, 1.0, 1.0
        if not now["enable_auto_exposure"]:
            light = now["exposure"] * (1 + (now["gain"] - self.ranges["gain"][0]) / 16) / self.right
        if not now.get("enable_auto_white_balance", 1):
            cast = (now["white_balance"] / self.kelvin) ** 0.5
        pixel = np.minimum(255, SETTLED * light**0.45 * np.array([cast, 1, 1 / cast]))
        return np.full((8, 8, 3), pixel, np.uint8)[..., slice(None) if "color" in self.streams else 0]

    def frame(self):
        """Settings show three frames late."""
        while len(self.queued) < 4:
            self.queued.append(self.picture())
        pixels = self.queued.popleft()
        return SimpleNamespace(
            get_data=lambda: pixels,
            supports_frame_metadata=lambda field: field.name in self.metadata,
            get_frame_metadata=lambda field: self.metadata[field.name],
        )


def controls(stack, *modules):
    return Controls(rs, SimpleNamespace(query_sensors=lambda: modules), stack)


def lock(*imagers, exposure=None):
    """Each one's settings and a pixel while it is locked. All must be as they were afterwards."""
    before, streams = [dict(each.values) for each in imagers], tuple(each.streams[0] for each in imagers)
    captures = (
        {each.streams[0]: each.frame() for each in imagers} if n % 3 else None for n in itertools.count()
    )
    with ExitStack() as stack:
        assert not any(controls(stack, *imagers).lock(captures, streams, 30, exposure))
        found = [(dict(each.values), each.picture()[0, 0].astype(float)) for each in imagers]
    assert [each.values for each in imagers] == before
    return found


@pytest.mark.parametrize(("right", "kelvin"), [(8, 6200), (150, 4600), (2500, 3000)])
def test_the_colour_cameras_brightness_and_tint_are_found_again(caplog, right, kelvin):
    ((values, pixel),) = lock(Imager("color", right, kelvin))
    assert values["enable_auto_exposure"] == values["enable_auto_white_balance"] == 0
    assert values["exposure"] <= 333
    assert pixel == pytest.approx([SETTLED] * 3, rel=0.08)
    assert not caplog.text


def test_infrared_keeps_the_values_that_its_frames_report_and_else_is_searched():
    told = Imager("infrared", 40_000, metadata={"actual_exposure": 20_000, "gain_level": 32})
    (values, _), (_, pixel) = lock(told, Imager("color", 30))
    assert values == {"enable_auto_exposure": 0, "exposure": 20_000, "gain": 32}
    assert pixel == pytest.approx([SETTLED] * 3, rel=0.06)
    assert lock(Imager("infrared", 90_000))[0][1] == pytest.approx(SETTLED, rel=0.06)


def test_a_given_exposure_is_kept_however_it_looks(caplog):
    assert lock(Imager("color", 2500), exposure=20)[0][0]["exposure"] == 20
    assert not caplog.text


def test_a_brightness_out_of_reach_is_reported(caplog):
    assert lock(Imager("color", 8000))[0][0]["enable_auto_exposure"] == 0
    assert "color camera 6" in caplog.text
    assert lock(Imager("color", 80_000))[0][0]["enable_auto_exposure"] == 1
    assert "stays automatic" in caplog.text


def test_a_setting_that_does_not_hold_is_named(caplog):
    lock(Imager("color", 150, stuck=["enable_auto_white_balance"]))
    assert "did not accept enable_auto_white_balance for color" in caplog.text


def test_an_emitter_that_cannot_alternate_is_switched_off():
    able, unable = (
        Module(["depth"], emitter_enabled=0, emitter_on_off=0),
        Module(["depth"], emitter_enabled=1),
    )
    with ExitStack() as stack:
        assert controls(stack, able).set_emitter("alternate")
        assert not controls(stack, unable).set_emitter("alternate")
        assert (able.values, unable.values) == (
            {"emitter_enabled": 1, "emitter_on_off": 1},
            {"emitter_enabled": 0},
        )
