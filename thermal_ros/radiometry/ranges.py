"""The ends of what a camera measures: where its readings are held, and where its counts clip."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thermal_ros.base.spots import Spot, Spots
from thermal_ros.cameras.table import Model
from thermal_ros.radiometry.bounds import CountRange
from thermal_ros.radiometry.lookup import LEVELS, Counts

# Besides a model's own ranges, those that the manuals give elsewhere or that sister cores have.
_LOW_ENDS, _HIGH_ENDS = (-50.0, -40.0, -20.0), (150.0, 550.0, 800.0, 1000.0)
_NARROWEST = (-20.0, 150.0)  # what a core is taken to measure while its range is unknown
_LIMIT_MOVES = 10.0  # °C by which drift and FFCs may move the reading of a saturated pixel
_ROUNDING = 0.07  # °C; tenths of a kelvin miss whole degrees Celsius by 0.05
_NARROW_BITS = 14  # of the cores' converters, which a 16-bit stream may pass on
_PLATEAU = 4  # pixels
SATURATED = (0, (1 << _NARROW_BITS) - 1, LEVELS - 1)  # in unsigned counts of an unknown camera


class OpenEnds(NamedTuple):
    """Whether the scene may be any colder than the coldest reading, and hotter than the hottest."""

    cold: bool = False
    hot: bool = False


class RangeEnds:
    """Tells which readings may be only the end of what a core measures."""

    def __init__(self, model: Model) -> None:
        self._ranges = model.sensor.ranges
        self.select("")
        self.forget()

    def select(self, name: str) -> None:
        """Take the camera's `temperature_range`. The top of a lower one is then no end."""
        ranges = self._ranges.values()
        self._rated = self._ranges.get(name, _NARROWEST)
        self._ends = {
            **dict.fromkeys((*_LOW_ENDS, *(low for low, _ in ranges)), -1),
            **dict.fromkeys((*_HIGH_ENDS, *(high for _, high in ranges)), 1),
        }
        for _, high in ranges:
            if name in self._ranges and high < self._ranges[name][1]:
                del self._ends[high]

    def forget(self) -> None:
        """Go no longer by the readings so far, since the camera now reads its counts otherwise."""
        self._least, self._most = math.inf, -math.inf
        self._last = math.inf, -math.inf

    def open_ends(self, spots: Spots) -> OpenEnds:
        """Take a reading without counts, which alone could show whether the detector saturates.

        It does not within the rated range, nor well short of what the core has read twice in a row.
        """
        low, high = (s.celsius if s else math.nan for s in (spots.coldest, spots.hottest))
        (last_low, last_high), self._last = self._last, (low, high)
        if low < self._least and last_low < self._least:
            self._least = max(low, last_low)
        if high > self._most and last_high > self._most:
            self._most = min(high, last_high)
        return OpenEnds(
            low < min(self._rated[0], self._least + _LIMIT_MOVES),
            high > max(self._rated[1], self._most - _LIMIT_MOVES),
        )

    def beyond(self, celsius: float) -> int:
        """Return 1 if the truth may be any higher than a reading, −1 if any lower, else 0."""
        whole = round(celsius, 0)
        return self._ends.get(whole, 0) if abs(celsius - whole) < _ROUNDING else 0

    def unheld(self, spots: Spots) -> Spots:
        """Make infinite what may be held."""

        def free(spot: Spot | None, way: int) -> Spot | None:
            held = spot and self.beyond(spot.celsius) == way
            return replace(spot, celsius=way * math.inf) if spot and held else spot

        return replace(spots, hottest=free(spots.hottest, 1), coldest=free(spots.coldest, -1))


class Clipping:
    """Follows the counts at which a stream saturates. One that passes its bits is wider."""

    def __init__(self, bits: int) -> None:
        self._bits = bits if bits > 8 else 16
        self._lowest, self._highest = LEVELS, -1
        self.range = CountRange(0, (1 << self._bits) - 1)

    def update(self, counts: Counts, offset: int, low: int, high: int) -> None:
        """Take a frame, the offset of its signed counts, and its good pixels' extremes."""
        self._lowest, self._highest = min(self._lowest, low), max(self._highest, high)
        bottom = max(offset - (1 << self._bits - 1), 0)
        top = min(bottom + (1 << self._bits), LEVELS) - 1
        narrow = offset + (1 << _NARROW_BITS) - 1
        if self._lowest < bottom or self._highest > top:
            bottom, top = 0, LEVELS - 1
        if high == self._highest == narrow < top and np.count_nonzero(counts == high) >= _PLATEAU:
            top = narrow
        if (bottom, top) != self.range:
            self.range = CountRange(bottom, top)
