"""From counts to grey levels: percentile, plateau and hybrid contrast, smoothed over time."""

from __future__ import annotations

import math
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from thermal_ros.picture.options import PictureOptions
from thermal_ros.radiometry.curves import Floats
from thermal_ros.radiometry.lookup import LEVELS, Counts

# The share of equalisation in each mode; the rest is linear.
_EQUALISED = {"percentile": 0.0, "plateau": 1.0, "hybrid": 0.75}
_SAMPLES = 8000
_SEGMENTS = 64
# The gain is kept so low that the noise's standard deviation spans at most this many levels.
_NOISE_LEVELS = 5.0
# Histograms taken in one time constant; the mapping still moves at every frame.
_HISTOGRAMS = 4
_SETTLED = 6  # time constants after which nothing of the old mapping would show
_ROW = 256
# A level that decayed towards 0 would become a denormal float, which is many times slower.
_BLACK = 0.01


def _fill(levels: NDArray[np.float32], knots: Floats, greys: Floats) -> slice:
    """Give each count its level, along straight lines between knots. Return the rows between."""
    low, high = (min(max(math.ceil(knot), 0), LEVELS - 1) for knot in (knots[0], knots[-1]))
    flat = levels.reshape(-1)
    flat[:low] = greys[0]
    flat[low : high + 1] = np.interp(np.arange(low, high + 1), knots, greys)
    flat[high + 1 :] = greys[-1]
    return slice(low // _ROW, high // _ROW + 1)


class Contrast:
    """The grey level of every count, as `greys`: a table in rows of 256 counts.

    Smoothing blends grey levels, not the ends of the range. So however hot a new object is, no
    pixel's level moves by more than a fixed share of the palette in one frame.

    A scene uses a small part of the table. Only the rows `moving` change from frame to frame,
    until `edition` says that the whole has been rewritten.
    """

    def __init__(self) -> None:
        self.greys = np.zeros((LEVELS // _ROW, _ROW), np.uint8)
        self.moving = slice(0, 1)
        self.edition = 0
        self._levels = np.zeros(self.greys.shape, np.float32)
        self._target = np.zeros(self.greys.shape, np.float32)
        self.restart()

    def restart(self) -> None:
        """Let the next frame set the contrast at once."""
        self._moved = self._aimed = -math.inf
        self._knots: list[float] = []

    def fixed(self, knots: Floats, when: float) -> None:
        """Spread the levels evenly over rising counts."""
        if knots.tolist() != self._knots:
            self._jump(knots, np.linspace(_BLACK, 255, len(knots), dtype=np.float64))
            self._knots = knots.tolist()
        self._moved, self._aimed = when, -math.inf

    def automatic(self, counts: Counts, options: PictureOptions, when: float, ffc: bool) -> None:
        """Move towards the best mapping for this frame, unless it shows the shutter."""
        smoothing, elapsed = options.smoothing, abs(when - self._moved)
        self._knots = []
        if ffc and elapsed < math.inf:
            self._moved = when
        elif elapsed >= _SETTLED * smoothing:
            self._jump(*_best_mapping(counts, options))
            self._moved, self._aimed = -math.inf if ffc else when, -math.inf
        else:
            if abs(when - self._aimed) >= smoothing / _HISTOGRAMS:
                new, old = _fill(self._target, *_best_mapping(counts, options)), self.moving
                self.moving = slice(min(new.start, old.start), max(new.stop, old.stop))
                self._aimed = when
            rows = self.moving
            share = -math.expm1(-elapsed / smoothing)
            cv2.accumulateWeighted(self._target[rows], self._levels[rows], share)
            cv2.convertScaleAbs(self._levels[rows], self.greys[rows])
            self._moved = when

    def _jump(self, knots: Floats, greys: Floats) -> None:
        self.moving = _fill(self._levels, knots, greys)
        cv2.convertScaleAbs(self._levels, self.greys)
        self.edition += 1


def _best_mapping(counts: Counts, options: PictureOptions) -> tuple[Floats, Floats]:
    """Cut the histogram into segments of equal population, and share the levels among them."""
    # An odd step, so that the sample does not lock on to a pattern of odd and even columns.
    step = int(math.sqrt(counts.size / _SAMPLES)) | 1
    sample = np.sort(counts[::step, ::step], axis=None, kind="stable")
    knots = sample[_ranks(sample.size, options.clip / 100)].astype(np.float64)
    widths, span = knots[1:] - knots[:-1], knots[-1] - knots[0]
    gain = min(options.max_gain, _NOISE_LEVELS / _noise(counts, 2 * step))
    hottest, headroom = _headroom(counts, knots, gain, options)
    shares: Floats = np.zeros(_SEGMENTS)
    if span:
        linear = widths / span
        plateau = np.minimum(1 / _SEGMENTS, options.plateau * linear)
        weight = _EQUALISED.get(options.contrast, _EQUALISED["hybrid"])
        shares = weight * plateau / plateau.sum() + (1 - weight) * linear
        # What the gain limit takes from crowded segments goes to the others.
        for _ in range(3):
            shares = np.minimum(shares * (255 - headroom) / shares.sum(), gain * widths)
    if headroom:
        knots, shares = np.concatenate((knots, [hottest])), np.concatenate((shares, [headroom]))
    # Levels that remain go to both ends, so that a flat scene is mid-grey.
    spare = max(255 - shares.sum(), 0) / 2
    greys = np.concatenate(([0, spare], spare + shares.cumsum(), [255]))
    knots = np.concatenate(([knots[0] - spare / gain], knots, [knots[-1] + spare / gain]))
    return knots, np.maximum(greys, _BLACK)


@lru_cache(maxsize=4)
def _ranks(samples: int, clip: float) -> NDArray[np.intp]:
    ranks: NDArray[np.intp] = np.rint(
        np.linspace(clip, 1 - clip, _SEGMENTS + 1) * (samples - 1)
    ).astype(np.intp)
    return ranks


def _headroom(
    counts: Counts, knots: Floats, gain: float, options: PictureOptions
) -> tuple[float, float]:
    """Return the highest count, and the levels that are kept for what lies above the last knot.

    A small fire is too few pixels to show in the histogram, and would be as white as a face.
    """
    if options.contrast in ("percentile", "plateau"):
        return knots[-1], 0.0
    hottest = float(counts.max())
    above = hottest - knots[-1]
    share = min(above / max(hottest - knots[0], 1), options.headroom / 100)
    return hottest, min(255 * share, gain * above)


def _noise(counts: Counts, step: int) -> float:
    """Estimate the noise in counts from diagonal neighbours, which share no row or column."""
    steps = np.abs(counts[1::step, 1::step].astype(np.int32) - counts[:-1:step, :-1:step]).ravel()
    if not steps.size:
        return 1.0
    # For Gaussian noise, the median of these differences is 0.95 standard deviations.
    return max(float(np.partition(steps, steps.size // 2)[steps.size // 2]), 1e-3)
