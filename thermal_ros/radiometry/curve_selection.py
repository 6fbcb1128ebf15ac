"""Which curve is in force: the user's, a bag's, or one fitted to the camera's readings."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import cv2

from thermal_ros.base.errors import ConfigError
from thermal_ros.base.spots import Spots
from thermal_ros.base.values import Value
from thermal_ros.cameras.table import Model
from thermal_ros.radiometry.bad_pixels import BadPixels
from thermal_ros.radiometry.bounds import CountRange, tolerance
from thermal_ros.radiometry.conversion import Conversion
from thermal_ros.radiometry.curves import Curve, Planck
from thermal_ros.radiometry.emissivity import Surface
from thermal_ros.radiometry.fitting import Extremes, Fitting
from thermal_ros.radiometry.lookup import Counts
from thermal_ros.radiometry.options import RadiometryOptions
from thermal_ros.radiometry.pairing import Place
from thermal_ros.radiometry.ranges import Clipping, OpenEnds, RangeEnds
from thermal_ros.radiometry.shapes import COLDEST, HOTTEST
from thermal_ros.video.decoding import parameter_line
from thermal_ros.video.frame import Frame
from thermal_ros.video.options import VideoOptions

# Settings that change what temperature the camera reads from a count.
_CALIBRATION = (
    "temperature_range",
    "temperature_correction",
    "emissivity",
    "reflected_temperature",
    "ambient_temperature",
    "humidity",
    "distance",
    "visibility",
)
# Settings after which an earlier reading no longer fits the frames.
_VIEW = ("mirror", "digital_zoom", "temperature_unit")
_NO_FIT = (
    "the camera's readings fit no curve; check that video.source and serial.port are the same"
    " camera and not swapped, then temperature_unit, video.byte_order and bad_pixels"
)
_log = logging.getLogger(__name__)


class _Extremes(NamedTuple):
    low: int
    high: int
    coldest: Place
    hottest: Place


class Radiometry:
    """Follows `radiometry.mode`, and gives each frame its Conversion."""

    def __init__(self, params: Mapping[str, Value], model: Model) -> None:
        self._model = model
        self._ends = RangeEnds(model)
        self._clipping = Clipping(VideoOptions.of(params).bits or model.sensor.bits)
        self._fitting = Fitting(self._ends)
        self._options = RadiometryOptions.of(params)
        self._settings: dict[str, Value] = {}
        self._record: object = None  # what a bag holds for the latest frame
        self._replayed: Conversion | None = None
        self._in_celsius = False  # the latest frame came as an image of temperatures
        self._latest = Conversion()
        self._saturated = OpenEnds()  # of the latest frame
        self._measurable = (-math.inf, math.inf)
        self.configure(params)

    def configure(self, params: Mapping[str, Value]) -> None:
        before, self._options = self._options, RadiometryOptions.of(params)
        self._configured = self._options.curve()
        self._fitting.bad_pixels = BadPixels(self._options.bad_pixels).pixels
        if before.mode != self._options.mode:
            self._start_again()

    def camera_changed(self, settings: Mapping[str, Value]) -> None:
        now = {key: settings[key] for key in _CALIBRATION + _VIEW if settings.get(key) is not None}
        changed = {key for key, value in now.items() if self._settings.get(key, value) != value}
        zoomed = now.get("digital_zoom", 1.0) != self._settings.get("digital_zoom", 1.0)
        self._settings |= now
        self._ends.select(self._settings.get("temperature_range", ""))
        if changed.intersection(_CALIBRATION):
            _log.debug("the fit starts again, since %s changed", ", ".join(sorted(changed)))
            self._start_again()
        if changed or (zoomed and "digital_zoom" in now):
            self._fitting.view_changed(float(self._settings.get("digital_zoom", 1.0)))

    def update(
        self, frame: Frame, extremes: Callable[[], Extremes | None] | None = None
    ) -> Conversion:
        """Take a frame. `extremes` measures its good pixels, if the caller does so anyway."""
        counts, fitting = frame.counts, self._fitting
        if counts is None:
            return Conversion(contradicted=self.contradicted)
        self._replay(frame)
        if self._replayed and self._follows_frames:
            conversion = self._replayed
        elif not self.uses_readings:
            conversion = Conversion(reason=self.note)
        else:
            found = None if frame.ffc else extremes() if extremes else _extremes(counts)
            if found:
                self._clipping.update(counts, frame.count_offset, found.low, found.high)
                low, high = self._clipping.range
                self._saturated = OpenEnds(found.low <= low, found.high >= high)
            if self.fitting:
                fitting.clipped = self._clipping.range
                fitting.fit.unit_known = "temperature_unit" in self._settings
                self.age(frame.captured)
                fitting.take_frame(frame, counts, found)
            conversion = self._convert(frame, found)
        if frame.ffc:
            return Conversion(contradicted=self.contradicted, reason="FFC")
        # One that has not changed has its tables ready.
        if conversion is not self._latest and conversion != self._latest:
            self._latest = conversion
            if conversion.curve:
                self._measurable = conversion.measurable_min, conversion.measurable_max
        return self._latest

    def take_reading(self, spots: Spots, when: float) -> None:
        """Take a reading from the serial port, which may be of any recent frame."""
        if self.fitting:
            self._fitting.take_reading(spots, when)

    def age(self, when: float) -> None:
        """Give up a fitted curve that no reading has confirmed for `radiometry.max_age`."""
        self._fitting.age(when, self._options.max_age)

    def unheld(self, spots: Spots) -> Spots:
        """Make infinite the extremes that the core may be holding at the end of its range."""
        return self._ends.unheld(spots)

    def open_ends(self, spots: Spots, counted: bool) -> OpenEnds:
        """Tell which extremes may be only the detector's limit. Counts show it best."""
        by_readings = self._ends.open_ends(spots)
        return self._saturated if counted and self.uses_readings else by_readings

    def unsaturated(self, spots: Spots) -> Spots:
        """Make infinite a reading that earlier frames show to be only the detector's limit."""
        latest = self._latest
        ends = (
            ("coldest", -1, latest.measurable_min, latest.bounds(latest.count_low)[1]),
            ("hottest", 1, latest.measurable_max, latest.bounds(latest.count_high)[0]),
        )
        for (name, way, limit, nearest), saturated in zip(ends, self._saturated, strict=True):
            if spot := getattr(spots, name):
                slack = tolerance(spot.celsius)
                still = saturated and way * (spot.celsius - nearest) >= -slack
                if still or abs(spot.celsius - limit) <= slack:
                    spots = replace(spots, **{name: replace(spot, celsius=way * math.inf)})
        return spots

    def pixel_to_probe(self) -> Place | None:
        """Return the pixel that the camera should be asked about, in its own coordinates."""
        return self._fitting.pixel_to_probe() if self._options.probe and self.fitting else None

    @property
    def uses_readings(self) -> bool:
        return self._options.mode != "none"

    @property
    def fitting(self) -> bool:
        return self._options.mode == "auto" and self._replayed is None

    @property
    def contradicted(self) -> bool:
        """Whether the camera's readings cannot be of these frames."""
        return self.fitting and self._fitting.fit.contradicted

    @property
    def curve(self) -> Curve | None:
        if not self._follows_frames:
            return self._configured
        return self._replayed.curve if self._replayed else self._fitting.fit.curve

    @property
    def _follows_frames(self) -> bool:
        """A configured curve is for a camera's counts, and not for those that stand for °C."""
        return self._options.mode == "auto" or (self._in_celsius and self._configured is not None)

    @property
    def count_range(self) -> CountRange:
        """The counts at which the stream saturates."""
        return self._clipping.range

    @property
    def measurable(self) -> tuple[float, float]:
        """The °C that both the counts and the camera's range cover; infinite where unknown."""
        name = self._settings.get("temperature_range", "")
        rated = self._model.sensor.ranges.get(name) if self.fitting else None
        (low, high), (least, most) = self._measurable, rated or self._measurable
        return max(low, least), min(high, most)

    @property
    def higher_range(self) -> str:
        """The value of `temperature_range` that reaches further, if there is one."""
        return "high" if self._settings.get("temperature_range") == "low" else ""

    @property
    def trouble(self) -> str:
        """What to check when the readings fit no curve; else empty."""
        return _NO_FIT if self.contradicted and not self._fitting.silent else ""

    @property
    def note(self) -> str:
        """Why there is no curve, or none to rely on; else empty."""
        silent = self._fitting.silent
        if self._replayed and self._follows_frames:
            missing = "" if self.curve else "no temperatures: the bag has none for this frame"
            return self._replayed.reason or missing
        if self.curve:
            return "the camera's readings have stopped" if self.fitting and silent else ""
        reasons = (
            (not self.uses_readings, "radiometry.mode is none"),
            (
                silent and "spots" not in self._model.readings,
                f"the {self._model.name} does not measure them; see radiometry.mode",
            ),
            (silent, "the camera gives no readings"),
            (self.contradicted, _NO_FIT),
            (self._fitting.former, "FFC"),
            (
                True,
                "the fit needs readings of a steady scene with 2 °C of contrast"
                " inside the measuring range",
            ),
        )
        return "no temperatures: " + next(text for applies, text in reasons if applies)

    def _convert(self, frame: Frame, found: Extremes | None) -> Conversion:
        curve, fitting, (low, high) = self.curve, self._fitting, self._clipping.range
        if not self.fitting:
            latest = self._latest
            same = latest.curve is curve and (latest.count_low, latest.count_high) == (low, high)
            return latest if curve and same else _exact(curve, low, high)
        judge, bounds = (curve, fitting.bounds) if curve else fitting.former or (None, None)
        if judge:
            low, high = _within(judge.formula, low, high)
        return Conversion(
            curve,
            judge,
            confirmed=bool(curve) and not fitting.silent,
            silent=bool(curve) and fitting.silent,
            contradicted=self.contradicted,
            outdated=not (judge or frame.spots) and bool(found and fitting.outdated(found)),
            reason="FFC" if judge and not curve else self.note,
            count_low=low,
            count_high=high,
            envelope=bounds,
            surface=self._surface(frame),
        )

    def _surface(self, frame: Frame) -> Surface:
        """Return what the camera assumes when it reads, by its settings or its parameter line."""
        emissivity, reflected = Surface()
        words = frame.parameter_line
        if len(words) > parameter_line.EMISSIVITY and 0 < words[parameter_line.EMISSIVITY] <= 100:
            emissivity = words[parameter_line.EMISSIVITY] / 100
        known = self._settings.get
        return Surface(known("emissivity", emissivity), known("reflected_temperature", reflected))

    def _replay(self, frame: Frame) -> None:
        record: tuple[Any, Any] = (frame.curve, getattr(frame, "quality", None))
        if frame.curve is None:
            self._replayed = None
        elif record != self._record or not self._replayed:
            try:
                self._replayed = Conversion.from_fields(*record)
            except ConfigError as error:
                reason = f"no temperatures: the bag's curve is not valid: {error}"
                self._replayed = Conversion(reason=reason)
        self._record, self._in_celsius = record, frame.celsius is not None

    def _start_again(self) -> None:
        self._fitting.start_again()
        self._ends.forget()
        self._measurable = (-math.inf, math.inf)


def _exact(curve: Curve | None, low: int, high: int) -> Conversion:
    """Take the user's curve on trust."""
    surface = Surface()
    if isinstance(curve, Planck):
        surface = Surface(curve.emissivity, curve.reflected_temperature)
    return Conversion(curve, curve, True, count_low=low, count_high=high, surface=surface)


@lru_cache(maxsize=4)
def _within(curve: Curve, low: int, high: int) -> tuple[int, int]:
    """Narrow a range of counts to those for which a fitted curve was made."""
    if not curve.celsius(low) >= COLDEST:
        low = max(low, math.ceil(curve.counts(max(curve.span[0], COLDEST))))
    if not curve.celsius(high) <= HOTTEST:
        high = min(high, math.floor(curve.counts(min(curve.span[1], HOTTEST))))
    return low, high


def _extremes(counts: Counts) -> _Extremes:
    low, high, coldest, hottest = cv2.minMaxLoc(counts)
    return _Extremes(int(low), int(high), (coldest[0], coldest[1]), (hottest[0], hottest[1]))
