"""The least and the most that each count can mean, and the counts at which a detector clips."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from thermal_ros.base.errors import ConfigError


class CountRange(NamedTuple):
    """Counts at or beyond these are saturated. The defaults are beyond every count."""

    low: int = -1
    high: int = 1 << 16

    def held(self, count: int) -> int:
        """Return the nearest count within the range."""
        return self.low if count < self.low else self.high if count > self.high else count


@dataclass(frozen=True)
class Bounds:
    """°C at rising counts, from 0 to 65535, with straight lines between them."""

    counts: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]

    def at(self, count: float) -> tuple[float, float]:
        counts, low, high = self.counts, self.low, self.high
        at = bisect_right(counts, count, 1, len(counts) - 1) - 1
        share = (count - counts[at]) / (counts[at + 1] - counts[at])
        return (
            low[at] + (low[at + 1] - low[at]) * share,
            high[at] + (high[at + 1] - high[at]) * share,
        )

    def checked(self) -> Bounds:
        """Refuse what a damaged recording may hold."""
        if not 2 <= len(self.counts) == len(self.low) == len(self.high):
            raise ConfigError("bound_counts, bound_low and bound_high differ in length")
        if not all(before < after for before, after in pairwise(self.counts)):
            raise ConfigError("bound_counts must rise")
        return self


def tolerance(celsius: float) -> float:
    """Return the accuracy that the cameras' makers give: 2 °C or 2 %."""
    return max(2.0, 0.02 * abs(celsius))
