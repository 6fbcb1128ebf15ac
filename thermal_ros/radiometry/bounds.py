"""The least and the most that each count can mean, and the counts at which a detector clips."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from thermal_ros.base.errors import ConfigError
from thermal_ros.radiometry.curves import between


class CountRange(NamedTuple):
    """Counts at or beyond these are saturated. The defaults are beyond every count."""

    low: int = -1
    high: int = 1 << 16


@dataclass(frozen=True)
class Bounds:
    """°C at rising counts, from 0 to 65535, with straight lines between them."""

    counts: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]

    def at(self, count: float) -> tuple[float, float]:
        return between(count, self.counts, self.low), between(count, self.counts, self.high)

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
