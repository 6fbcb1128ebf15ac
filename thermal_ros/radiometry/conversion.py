"""What is known of how one frame's counts become °C: the curve, its limits and its bounds."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermal_ros.radiometry import mean
from thermal_ros.radiometry.bounds import Bounds, CountRange, tolerance
from thermal_ros.radiometry.curves import Curve, curve_from_fields
from thermal_ros.radiometry.emissivity import Surface, on_surface
from thermal_ros.radiometry.lookup import LEVELS, Counts, look_up


@dataclass(frozen=True)
class Conversion:
    """The curve of one frame, and how far it is trusted. With no arguments, nothing is known."""

    curve: Curve | None = None  # gives the published temperatures
    alarm_curve: Curve | None = None  # `curve`, or failing that the one from before an FFC
    confirmed: bool = False  # whether `alarm_curve` may clear an alarm, and not only raise one
    silent: bool = False  # the curve is fitted, and the camera's readings have stopped
    contradicted: bool = False  # the readings cannot all be true, so they do not stand in
    outdated: bool = False  # the last serial reading may be of another scene than this frame's
    reason: str = ""  # why temperatures are missing or in doubt
    count_low: int = CountRange().low
    count_high: int = CountRange().high
    envelope: Bounds | None = None  # None for a curve that is taken to be exact
    surface: Surface = Surface()  # noqa: RUF009 (a tuple)

    tolerance = staticmethod(tolerance)

    @classmethod
    def from_fields(
        cls, curve: Mapping[str, Any] | None, quality: Mapping[str, Any] | None = None
    ) -> Conversion:
        """Rebuild from the fields of Curve.msg and TemperatureQuality.msg, or raise ConfigError.

        Older recordings have no quality. Their curves are exact, and have no limits.
        """
        own = curve_from_fields(curve or {})
        if quality is None:
            return cls(own, own, confirmed=own is not None)
        columns = [tuple(map(float, quality[f"bound_{n}"])) for n in ("counts", "low", "high")]
        return cls(
            own,
            own or curve_from_fields(quality["former_curve"]),
            confirmed=bool(quality["confirmed"]) and own is not None,
            silent=bool(quality["silent"]),
            reason=quality["reason"],
            count_low=int(quality["count_low"]),
            count_high=int(quality["count_high"]),
            envelope=Bounds(*columns).checked() if any(columns) else None,
            surface=Surface(quality["emissivity"], quality["reflected_temperature"]),
        )

    def fields(self) -> dict[str, Any]:
        """Return TemperatureQuality.msg's fields, but for the uncertainty and the pixel tallies."""
        envelope = self.envelope or Bounds((), (), ())
        former = None if self.curve else self.alarm_curve
        return {
            "measurable_min": self.measurable_min,
            "measurable_max": self.measurable_max,
            "count_low": self.count_low,
            "count_high": self.count_high,
            "bound_counts": list(envelope.counts),
            "bound_low": list(envelope.low),
            "bound_high": list(envelope.high),
            "confirmed": self.confirmed,
            "reason": self.reason,
            "silent": self.silent,
            "former_curve": former.fields() if former else {"kind": "none"},
            "emissivity": self.surface.emissivity,
            "reflected_temperature": self.surface.reflected,
        }

    @cached_property
    def measurable_min(self) -> float:
        return self.curve.bounds(max(self.count_low, 0))[1] if self.curve else math.nan

    @cached_property
    def measurable_max(self) -> float:
        return self.curve.bounds(min(self.count_high, LEVELS - 1))[0] if self.curve else math.nan

    def celsius(self, count: int) -> float:
        """Convert a count by `alarm_curve`. A saturated one is infinite, even with no curve."""
        if not self.count_low < count < self.count_high:
            return math.inf if count >= self.count_high else -math.inf
        return float(self.alarm_curve.celsius(count)) if self.alarm_curve else math.nan

    def bounds(self, count: int) -> tuple[float, float]:
        """Return the least and the most °C that a count can mean. Both rise with the count."""
        if self.alarm_curve is None:
            return -math.inf, math.inf
        held = min(max(count, self.count_low), self.count_high)
        least, most = self.envelope.at(held) if self.envelope else self.alarm_curve.bounds(held)
        return (
            least if count > self.count_low else -math.inf,
            most if count < self.count_high else math.inf,
        )

    def uncertainty(self, low: int, high: int) -> float:
        """Bound the error in °C of each unsaturated count from `low` to `high`; NaN if unknown."""
        low, high = max(low, self.count_low + 1), min(high, self.count_high - 1)
        if self.curve is None or self.envelope is None or low > high:
            return math.nan
        counts, errors = self.envelope.counts, self._errors
        ends: list[float] = []
        for count in (low, high):
            celsius, (least, most) = self.celsius(count), self.envelope.at(count)
            ends += abs(celsius - least), abs(most - celsius)
        return max(ends + errors[bisect_left(counts, low) : bisect_left(counts, high)])

    @cached_property
    def _errors(self) -> list[float]:
        """The most by which the curve may be off at each count of the envelope."""
        assert self.curve and self.envelope
        celsius = self.curve.celsius(self.envelope.counts)
        return list(np.maximum(celsius - self.envelope.low, self.envelope.high - celsius).tolist())

    @property
    def table(self) -> NDArray[np.float32]:
        """The temperature of each of the 65,536 counts, infinite where they are saturated."""
        assert self.curve
        return _table(self.curve.formula, self.count_low, self.count_high)

    def image(self, counts: Counts) -> NDArray[np.float32]:
        """Convert a frame. There must be a `curve`."""
        return look_up(counts, self.table)

    def means(self, pixels: Counts, low: int, high: int) -> mean.Means:
        """Average pixels that lie from `low` to `high`. Saturated ones have the limit's °C."""
        if self.curve is None:
            return mean.Means(mean.mean_counts(pixels), math.nan)
        limits = CountRange(self.count_low, self.count_high)
        return mean.means(self.curve, pixels, low, high, limits)

    def for_emissivity(self, emissivity: float) -> Conversion:
        """Return the same for a surface of this emissivity, in place of the assumed one."""
        if self.alarm_curve is None or emissivity == self.surface.emissivity:
            return self
        if emissivity not in self._others:
            curve = on_surface(self.alarm_curve, self.surface, emissivity)
            envelope = self.envelope
            if envelope:
                low, high = (
                    tuple(curve.correct(t).tolist()) for t in (envelope.low, envelope.high)
                )
                envelope = Bounds(envelope.counts, low, high)
            self._others[emissivity] = replace(
                self,
                curve=self.curve and curve,
                alarm_curve=curve,
                envelope=envelope,
                surface=self.surface._replace(emissivity=emissivity),
            )
        return self._others[emissivity]

    @cached_property
    def _others(self) -> dict[float, Conversion]:
        return {}


@lru_cache(maxsize=2)
def _table(curve: Curve, count_low: int, count_high: int) -> NDArray[np.float32]:
    table = curve.table.copy()
    table[: max(count_low + 1, 0)], table[max(count_high, 0) :] = -np.inf, np.inf
    return table
