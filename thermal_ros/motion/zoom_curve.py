"""From a zoom motor's count to the focal length, and back."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np


class ZoomCurve:
    """Straight lines between measured points, carried on to the lens's nominal ends.

    Focal lengths are metres. With no measured point, the lowest count is taken as the wide end.
    """

    def __init__(
        self,
        measured: Mapping[int, float],
        limits: tuple[int, int],
        ends: tuple[float, float] | None,
    ) -> None:
        self._measured = sorted(measured)
        points = dict(measured)
        rising = not measured or measured[min(measured)] < measured[max(measured)]
        if ends:
            wide, narrow = limits if rising else limits[::-1]
            for count, end in ((wide, ends[0]), (narrow, ends[1])):
                lengths = measured.values()
                beyond = not measured or not min(lengths) <= end <= max(lengths)
                if beyond and not self.is_measured(count):
                    points[count] = end
        self._counts = sorted(points)
        self._lengths = [points[count] for count in self._counts]
        self.rising = rising
        low, high = sorted(self.focal_length(count) for count in limits)
        self.ends = (low, high)

    def is_measured(self, count: int) -> bool:
        return bool(self._measured) and self._measured[0] <= count <= self._measured[-1]

    def focal_length(self, count: int) -> float:
        return float(np.interp(count, self._counts, self._lengths))

    def count(self, focal_length: float) -> int:
        step = 1 if self.rising else -1
        return round(float(np.interp(focal_length, self._lengths[::step], self._counts[::step])))
