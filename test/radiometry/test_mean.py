"""The mean temperature is within 0.02 °C, however the pixels are spread."""

import cv2
import numpy as np
import pytest

from thermal_ros.radiometry import mean
from thermal_ros.radiometry.bounds import CountRange
from thermal_ros.radiometry.curves import Planck, Table

CURVES = [Planck(3.9e5, 1430, 0), Table((0.0, 3100.0, 9000.0), (-80.0, 20.0, 400.0))]
SHAPE = (256, 320)


def scenes(span):
    chance = np.random.default_rng(span)
    yield chance.integers(0, span, SHAPE)
    yield np.indices(SHAPE).sum(axis=0) % 2 * span
    yield (chance.random(SHAPE) < 0.01) * span
    yield (chance.random(SHAPE) > 0.01) * span
    yield np.clip(chance.normal(span / 8, span / 30, SHAPE), 0, span)


@pytest.fixture(params=[True, False], ids=["ipp", "no ipp"])
def opencv_build(request):
    before = cv2.ipp.useIPP()
    cv2.ipp.setUseIPP(request.param)
    yield
    cv2.ipp.setUseIPP(before)


@pytest.mark.usefixtures("opencv_build")
@pytest.mark.parametrize("curve", CURVES, ids=["planck", "corner"])
@pytest.mark.parametrize("span", [1, 30, 300, 900, 2000, 5000])
def test_the_mean_is_close_to_that_of_every_pixel(curve, span):
    for scene in scenes(span):
        pixels = (3000 + scene).astype(np.uint16)
        for limits in (CountRange(), CountRange(3000 + span // 4, 3001 + span // 2)):
            for part in (pixels, pixels[5:25, 7:30]):
                found = mean.means(curve, part, int(part.min()), int(part.max()), limits)
                held = curve.celsius(np.clip(part.astype(int), *limits))
                assert found.celsius == pytest.approx(held.mean(), abs=0.02)
                assert found.counts == pytest.approx(part.mean(), abs=1e-6)


def test_a_room_needs_no_histogram(monkeypatch):
    monkeypatch.setattr(mean, "_exactly", None)
    curve, celsius = CURVES[0], np.random.default_rng(0).normal(22, 1, SHAPE)
    celsius[:80, :100] = 35
    pixels = curve.counts(celsius).round().astype(np.uint16)
    found = mean.means(curve, pixels, int(pixels.min()), int(pixels.max()), CountRange())
    assert found.celsius == pytest.approx(celsius.mean(), abs=0.02)
