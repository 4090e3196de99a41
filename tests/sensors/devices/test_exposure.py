"""Locking webcams whose drivers do not tell the exposure that they settled on."""

import os
import sys
from collections import deque
from contextlib import closing

import cv2
import numpy as np
import pytest

from tests.sensors.devices.rigs import gather, make
from vitalfuse.sensors.devices import camera

SETTLED = 120


class Optics:
    """Automatic exposure gives `SETTLED`. A manual one gives it at `right_s`, and shows 3 frames late."""

    def __init__(self, right_s):
        self.right_s, self.manual_s, self.queued = right_s, None, deque([SETTLED] * 3)

    def isOpened(self):
        return True

    def release(self):
        pass

    def read(self):
        self.queued.append(min(255, SETTLED * ((self.manual_s or self.right_s) / self.right_s) ** 0.45))
        return True, np.full((8, 8, 3), self.queued.popleft(), np.uint8)


class MediaFoundation(Optics):
    """As in OpenCV's cap_msmf.cpp: `get` gives the default, and there is no switch for the white balance."""

    def get(self, setting):
        return {cv2.CAP_PROP_EXPOSURE: -6, cv2.CAP_PROP_AUTO_EXPOSURE: 0}.get(setting, -1)

    def set(self, setting, value):
        if setting == cv2.CAP_PROP_AUTO_EXPOSURE and value:
            self.manual_s = None
        elif setting == cv2.CAP_PROP_EXPOSURE and -11 <= value <= -2:
            self.manual_s = 2.0 ** int(value)
        else:
            return False
        return True


class Uvc(Optics):
    """A V4L2 camera that reports its last manual exposure while it is automatic."""

    def __init__(self, right_s):
        super().__init__(right_s)
        self.settings = {cv2.CAP_PROP_AUTO_EXPOSURE: 3, cv2.CAP_PROP_EXPOSURE: 156}

    def get(self, setting):
        return self.settings.get(setting, 0)

    def set(self, setting, value):
        self.settings[setting] = max(value, 3) if setting == cv2.CAP_PROP_EXPOSURE else value
        manual = self.get(cv2.CAP_PROP_AUTO_EXPOSURE) == 1
        self.manual_s = self.get(cv2.CAP_PROP_EXPOSURE) * 1e-4 if manual else None
        return True


@pytest.fixture
def locked(monkeypatch):
    def lock(driver, **options):
        """The first frame's level, and the manual exposure that it was taken with."""
        if isinstance(driver, Uvc) and sys.platform != "linux":
            pytest.skip("V4L2 is Linux's")
        monkeypatch.setattr(camera, "LINUX", isinstance(driver, Uvc))
        monkeypatch.setattr(cv2, "VideoCapture", lambda *_: driver)
        with closing(make("camera", device=os.devnull if camera.LINUX else 0, **options).read()) as items:
            found = gather(items, len)[0].color.mean(), driver.manual_s
        assert driver.manual_s is None
        return found

    return lock


@pytest.mark.parametrize(("driver", "within"), [(MediaFoundation, 0.18), (Uvc, 0.06)])
@pytest.mark.parametrize("right_s", [0.0005, 0.0028, 0.0156, 0.033])
def test_the_settled_brightness_is_found_again_without_a_warning(locked, caplog, driver, within, right_s):
    level, manual_s = locked(driver(right_s))
    assert level == pytest.approx(SETTLED, rel=within)
    assert manual_s <= 1 / 30
    assert not caplog.text


def test_on_windows_an_exposure_that_took_effect_is_not_called_refused(locked, caplog):
    assert locked(MediaFoundation(0.01), exposure=-8)[1] == 2**-8
    assert not caplog.text
    assert locked(MediaFoundation(0.01), exposure=300)[1] is None
    assert "did not accept a fixed exposure" in caplog.text


@pytest.mark.parametrize("driver", [MediaFoundation, Uvc])
def test_a_darker_picture_is_reported_and_a_far_darker_one_is_left_automatic(locked, caplog, driver):
    assert locked(driver(0.08))[1] == pytest.approx(0.032, abs=0.002)
    assert "% as bright as it was. Change the light" in caplog.text
    assert locked(driver(0.5)) == (SETTLED, None)
    assert "stays automatic" in caplog.text
