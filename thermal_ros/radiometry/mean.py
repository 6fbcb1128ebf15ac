"""The mean count and the mean temperature of many pixels, the latter within MOST_ERROR.

A histogram gives both exactly, at two thirds of the cost of looking each pixel up. Two sums cost
less still, so they are tried first where the curve bends evenly. Let m be the mean count, d a
count's distance from it, and r(d) what the curve adds to a straight line through m. If
a d² − e ≤ r(d) ≤ b d² + e at every count that the pixels span, the mean temperature lies from
T(m) + a var − e to T(m) + b var + e, however the pixels are spread. The middle of that interval is
taken when it is narrow enough, as it is in a room.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from thermal_ros.radiometry.bounds import CountRange
from thermal_ros.radiometry.curves import Curve, Linear
from thermal_ros.radiometry.lookup import LEVELS, Counts, look_up

MOST_ERROR = 0.019  # °C; the rest of 0.02 is for the table's float32, and for bad pixels
_RIPPLE = 0.008  # e, in °C; it covers the corners of a table of points
_FEWEST = 1 << 16  # pixels; the histogram of fewer is made sooner than the interval is found
_USUAL_SPAN = 6  # standard deviations of a scene, to foresee whether the interval will do
_RAMP = np.arange(LEVELS, dtype=float)


class Means(NamedTuple):
    counts: float
    celsius: float


def mean_counts(pixels: Counts) -> float:
    return float(cv2.sumElems(pixels)[0]) / pixels.size


def means(curve: Curve, pixels: Counts, low: int, high: int, limits: CountRange) -> Means:
    """Average pixels that lie from `low` to `high`. One beyond a limit has the limit's °C."""
    first, last = (min(max(count, limits.low), limits.high) for count in (low, high))
    least, most = curve.celsius(first), curve.celsius(last)
    if not least < most:
        return Means(mean_counts(pixels), (least + most) / 2)
    found = _by_sums(curve, pixels, low, high) if (first, last) == (low, high) else None
    counts, celsius = found or _exactly(curve, pixels, low, high, first, last)
    return Means(counts, min(max(celsius, least), most))


def _exactly(curve: Curve, pixels: Counts, low: int, high: int, first: int, last: int) -> Means:
    levels = high - low + 1
    if pixels.size < 8 * levels:  # too few to repay a histogram
        held = pixels if levels == last - first + 1 else np.clip(pixels, first, last)
        return Means(mean_counts(pixels), cv2.mean(look_up(held, curve.table))[0])
    tallies = _histogram(pixels, low, high).astype(float)
    celsius = curve.table[low : high + 1].astype(float)
    celsius[: first - low], celsius[last - low :] = celsius[first - low], celsius[last - low]
    above = float(tallies @ _RAMP[:levels])
    return Means(low + above / pixels.size, float(tallies @ celsius) / pixels.size)


def _histogram(pixels: Counts, low: int, high: int) -> NDArray[Any]:
    """Count the pixels of each count from `low` to `high`.

    OpenCV is three times as fast as NumPy where it has Intel's IPP. Without, as on ARM and in
    Debian's own packages, it is half as fast.
    """
    if not cv2.ipp.useIPP():
        return np.bincount(pixels.ravel(), minlength=high + 1)[low:]
    # Its float32 is exact up to 2²⁴ pixels of one count, which is the largest frame.
    return cv2.calcHist([pixels], [0], None, [high - low + 1], [low, high + 1]).ravel()


def _by_sums(curve: Curve, pixels: Counts, low: int, high: int) -> Means | None:
    if isinstance(curve, Linear):
        middle = mean_counts(pixels)
        return Means(middle, curve.celsius(middle))
    if pixels.size < _FEWEST or not _promising(curve, low, high):
        return None
    middle = mean_counts(pixels)
    variance = max(cv2.norm(pixels, cv2.NORM_L2SQR) / pixels.size - middle**2, 0.0)
    celsius, reach = curve.celsius(middle), min(variance**0.5, middle - low, high - middle) + 1e-3
    slope = (curve.celsius(middle + reach) - curve.celsius(middle - reach)) / (2 * reach)
    away = _RAMP[low : high + 1] - middle
    rest = curve.table[low : high + 1] - (celsius + slope * away)
    squares = np.maximum(away**2, 1e-12)
    a, b = ((rest + _RIPPLE) / squares).min(), ((rest - _RIPPLE) / squares).max()
    # Where a exceeds b, every number between them serves as both.
    if max(b - a, 0) / 2 * variance + _RIPPLE <= MOST_ERROR:
        return Means(middle, float(celsius + (a + b) / 2 * variance))
    return None


def _promising(curve: Curve, low: int, high: int) -> bool:
    """Guess from the curve's bend in each half of the span."""
    step = (high - low) / 4
    t = [curve.celsius(low + step * at) for at in range(5)]
    change = abs((t[0] - 2 * t[1] + t[2]) - (t[2] - 2 * t[3] + t[4])) / step**2
    return bool(change / 6 * ((high - low) / _USUAL_SPAN) ** 2 < 2 * MOST_ERROR)
