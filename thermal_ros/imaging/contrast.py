"""From counts to grey levels: percentile, plateau and hybrid contrast, smoothed over time."""

from __future__ import annotations

import math
from collections.abc import Mapping

import cv2
import numpy as np
from numpy.typing import NDArray

from thermal_ros.imaging.curves import Floats
from thermal_ros.imaging.lookup import LEVELS, Counts
from thermal_ros.values import Value

# The share of equalisation in each mode; the rest is linear.
_EQUALISED = {"percentile": 0.0, "plateau": 1.0, "hybrid": 0.6}
_SAMPLES = 8000
_SEGMENTS = 64
# The gain is kept so low that the noise's standard deviation spans at most this many levels.
_NOISE_LEVELS = 5.0
# While smoothing, the histogram is taken this often; the mapping still moves at every frame.
_HISTOGRAM_PERIOD = 0.1
# A level that decayed towards 0 would become a denormal float, which is many times slower.
_BLACK = 0.01


def fill_levels(levels: NDArray[np.float32], knots: Floats, greys: Floats) -> None:
    """Give each count its grey level, along straight lines between knots."""
    low, high = (min(max(math.ceil(knot), 0), LEVELS) for knot in (knots[0], knots[-1]))
    levels[:low] = greys[0]
    levels[low:high] = np.interp(np.arange(low, high), knots, greys)
    levels[high:] = greys[-1]


class Contrast:
    """The grey level of every count.

    Smoothing blends grey levels, not the ends of the range. So however hot a new object is, no
    pixel's level moves by more than a fixed share of the palette in one frame.
    """

    def __init__(self) -> None:
        self._levels = np.zeros(LEVELS, np.float32)
        self._target = np.zeros(LEVELS, np.float32)
        self._moved = self._aimed = -math.inf

    def restart(self) -> None:
        """Let the next frame set the contrast at once."""
        self._moved = self._aimed = -math.inf

    def fixed(self, knots: Floats) -> NDArray[np.uint8]:
        """Spread the levels evenly over rising counts."""
        fill_levels(self._levels, knots, np.linspace(0, 255, len(knots)))
        self.restart()
        return self._table()

    def automatic(
        self, counts: Counts, params: Mapping[str, Value], when: float, ffc: bool
    ) -> NDArray[np.uint8]:
        """Move towards the best mapping for this frame, unless it shows the shutter."""
        if ffc and self._moved > -math.inf:
            self._moved = when
            return self._table()
        smoothing = params["render.smoothing"]
        if not smoothing or abs(when - self._aimed) >= min(_HISTOGRAM_PERIOD, smoothing):
            fill_levels(self._target, *_best_mapping(counts, params))
            self._aimed = when
        share = 1 - math.exp(-abs(when - self._moved) / smoothing) if smoothing else 1.0
        cv2.accumulateWeighted(self._target.reshape(256, -1), self._levels.reshape(256, -1), share)
        self._moved = when
        if ffc:
            self.restart()
        return self._table()

    def _table(self) -> NDArray[np.uint8]:
        return np.asarray(cv2.convertScaleAbs(self._levels.reshape(256, -1)), np.uint8).ravel()


def _best_mapping(counts: Counts, params: Mapping[str, Value]) -> tuple[Floats, Floats]:
    """Cut the histogram into segments of equal population, and share the levels among them."""
    # An odd step, so that the sample does not lock on to a pattern of odd and even columns.
    step = int(math.sqrt(counts.size / _SAMPLES)) | 1
    sample = np.sort(counts[::step, ::step], axis=None, kind="stable")
    clip = params["render.clip"] / 100
    ranks = np.linspace(clip, 1 - clip, _SEGMENTS + 1) * (sample.size - 1)
    knots = sample[np.rint(ranks).astype(np.intp)].astype(np.float64)
    widths = np.diff(knots)
    gain = min(params["render.max_gain"], _NOISE_LEVELS / _noise(counts, 2 * step))
    shares = np.zeros(_SEGMENTS)
    if widths.any():
        linear = widths / widths.sum()
        plateau = np.minimum(1 / _SEGMENTS, params["render.plateau"] * linear)
        weight = _EQUALISED.get(params["render.contrast"], _EQUALISED["hybrid"])
        shares = weight * plateau / plateau.sum() + (1 - weight) * linear
        # What the gain limit takes from crowded segments goes to the others.
        for _ in range(3):
            shares = np.minimum(shares * 255 / shares.sum(), gain * widths)
    # Levels that remain go to both ends, so that a flat scene is mid-grey.
    spare = max(255 - shares.sum(), 0) / 2
    greys = np.concatenate(([0, spare], spare + np.cumsum(shares), [255]))
    knots = np.concatenate(([knots[0] - spare / gain], knots, [knots[-1] + spare / gain]))
    return knots, np.maximum(greys, _BLACK)


def _noise(counts: Counts, step: int) -> float:
    """Estimate the noise in counts from diagonal neighbours, which share no row or column."""
    steps = np.abs(counts[1::step, 1::step].astype(np.int32) - counts[:-1:step, :-1:step]).ravel()
    if not steps.size:
        return 1.0
    # For Gaussian noise, the median of these differences is 0.95 standard deviations.
    return max(float(np.partition(steps, steps.size // 2)[steps.size // 2]), 1e-3)
