"""The path of one frame, `Pipeline.process`, and of the camera's own readings.

The frame thread, the link thread and the executor all call in. One lock covers each judgement
together with the call of `on_alarms`, so that alarms are announced in the order in which they held.

`stamp` is ROS time in nanoseconds and is passed on. `when` is time.monotonic(), and is what
staleness goes by; so do holds, unless a frame brought its own stamp.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from thermal_ros.alarms.alarm_set import AlarmSet, Changes
from thermal_ros.alarms.evidence import (
    Evidence,
    Moment,
)
from thermal_ros.alarms.region_stats import RegionPixels, RegionSet
from thermal_ros.alarms.rules import FRAME
from thermal_ros.alarms.states import AlarmState
from thermal_ros.base.errors import ConfigError
from thermal_ros.base.spots import Spots
from thermal_ros.base.values import Value
from thermal_ros.cameras.table import Fields, Model
from thermal_ros.picture.render import Picture, Rendered, Renderer
from thermal_ros.pipeline.arrivals import RECENT, Arrivals
from thermal_ros.pipeline.drawing import draw
from thermal_ros.pipeline.health import (
    Health,
    in_routine_ffc,
    missing_temperatures,
    range_off_the_scene,
    unmeasurable_thresholds,
)
from thermal_ros.pipeline.hot_spots import HotSpotStep
from thermal_ros.pipeline.result import Reading, Result, Wanted
from thermal_ros.radiometry.conversion import Conversion
from thermal_ros.radiometry.curve_selection import Radiometry
from thermal_ros.radiometry.curves import Curve
from thermal_ros.radiometry.ranges import OpenEnds
from thermal_ros.targets.options import HotSpotOptions
from thermal_ros.targets.spot import Box
from thermal_ros.video.frame import Frame
from thermal_ros.video.options import VideoOptions

Alarms = tuple[AlarmState, ...]
# Gets what has changed, and the stamp of the cause if that has one.
AlarmListener = Callable[[Changes, int | None], None]


class Pipeline:
    """Radiometry, regions, alarms and pictures for one camera."""

    def __init__(
        self, params: Mapping[str, Value], model: Model, on_alarms: AlarmListener = lambda *_: None
    ) -> None:
        video, (width, height) = VideoOptions.of(params), model.sensor.sizes[0]
        self._lock = threading.Lock()
        self._params = params
        self._on_alarms = on_alarms
        self._arrivals = Arrivals()
        self._radiometry = Radiometry(params, model)
        self._regions = RegionSet(params, (video.width or width, video.height or height))
        self._alarms = AlarmSet(self._regions)
        self._renderer = Renderer(params)
        self._palette: str | None = None
        self._hot_spots = HotSpotStep(HotSpotOptions.of(params))
        self._last_scene: Result | None = None  # the latest frame that was not of the shutter

    def process(
        self,
        frame: Frame,
        stamp: int,
        wanted: Wanted = Wanted(),  # noqa: B008 (a tuple)
        before_drawing: Callable[[Result], None] = lambda _: None,
    ) -> Result:
        """Take a frame through every step. What is urgent is handed out before it is drawn."""
        moment = Moment(stamp, frame.captured, own_stamp=frame.stamp is not None)
        overlay = wanted.colour is not None and self._renderer.options.overlay
        measure = wanted.regions or overlay
        with self._lock:
            self._arrivals.add_frame(frame)
            regions = self._lay_regions_over(frame, measure)

            conversion = self._radiometry.update(frame, lambda: regions.of(FRAME))
            readings = self._readings_in_place_of_a_curve(frame, regions, conversion)
            serial_reading = self._reading_in_place_of_counts(frame)

            count_range = self._radiometry.count_range
            line = None if frame.ffc else frame.spots
            ends = self._open_ends(line, frame.captured) if line else OpenEnds()
            self._alarms.judge_frame(
                frame, regions, count_range, conversion, readings, moment, ends
            )
            if line:
                self._alarms.judge_camera_alarm(self._radiometry.unheld(line), ends, moment)
            changed = self._announce(stamp)

        with_pictures = partial(
            Result,
            frame,
            stamp,
            conversion,
            readings,
            serial_reading,
            regions.layout,
            changed,
            regions.stats(conversion, readings) if measure and not serial_reading else (),
            regions.quality(conversion) if wanted.quality else None,
            self._hot_spots.find(frame, regions.layout, conversion, moment),
        )
        result = with_pictures(Rendered(None, None))
        if not frame.ffc:
            self._last_scene = result
        before_drawing(result)

        if wanted.grey is None and wanted.colour is None:
            return result
        alarms = self.alarms if overlay else ()
        return with_pictures(draw(self._renderer, result, alarms, wanted))

    def observe(self, spots: Spots, *, stamp: int, when: float) -> Reading | None:
        """Take a reading from the serial port. None if frames tell all that there is to tell."""
        with self._lock:
            reading = self._observe(spots, Moment(stamp, when))
            self._announce(stamp)
            return reading

    def camera_alarm(self, fields: Fields, *, stamp: int, when: float) -> Alarms | None:
        """Take an alarm frame that the camera sent unasked. Return the alarms if they changed."""
        with self._lock:
            self._alarms.take_camera_alarm(fields, Moment(stamp, when))
            return self._announce(stamp)

    def tick(self, when: float) -> Alarms | None:
        """Let time pass; call it ten times a second. Return the alarms if they changed."""
        with self._lock:
            self._arrivals.advance(when)
            self._radiometry.age(when)
            self._alarms.age(when)
            return self._announce()

    def mark_stale(self) -> None:
        """Turn every alarm stale now, because frames and readings have been stopped."""
        with self._lock:
            self._alarms.age(math.inf)
            self._announce()

    def configure(self, params: Mapping[str, Value]) -> None:
        """Take parameters that `options.check` has passed.

        Raises ConfigError, with nothing changed, for a new box or bad pixel outside the frames.
        """
        with self._lock:
            regions = RegionSet(params, self._regions.size)
            new_troubles = regions.troubles - self._regions.troubles
            if new_troubles and self._arrivals.frame_at > -math.inf:
                raise ConfigError(min(new_troubles))
            self._params, self._regions = params, regions
            self._radiometry.configure(params)
            self._alarms.configure(regions)
            self._announce()
        self._hot_spots.configure(HotSpotOptions.of(params))
        self._renderer.configure(params)

    def camera_changed(self, settings: Mapping[str, Value]) -> None:
        """Take all that is known of the camera's settings."""
        with self._lock:
            self._radiometry.camera_changed(settings)
            self._alarms.camera_changed(settings, self._arrivals.now)
        self._palette = settings.get("palette")
        self._renderer.follow(self._palette)

    def show_target(self, box: Box | None) -> None:
        """Have the overlay mark this from now on; call it in `before_drawing`."""
        self._renderer.target = box

    def still_picture(self, result: Result, alarms: Alarms | None = None) -> Picture | None:
        """Draw an earlier frame in colour, on any thread, without disturbing the live picture."""
        frame, renderer = result.frame, Renderer(self._params)
        renderer.follow(self._palette)
        alarms = self.alarms if alarms is None else alarms
        canvas = np.empty((frame.height, frame.width, 3), np.uint8)
        return draw(renderer, result.measured(), alarms, Wanted(colour=canvas)).colour

    @property
    def alarms(self) -> Alarms:
        with self._lock:
            return self._alarms.states

    @property
    def curve(self) -> Curve | None:
        """The curve in force."""
        with self._lock:
            return self._radiometry.curve if self._arrivals.has_counts else None

    @property
    def health(self) -> Health:
        with self._lock:
            radiometry, arrivals, scene = self._radiometry, self._arrivals, self._last_scene
            missing = missing_temperatures(radiometry, arrivals)
            notes = (*sorted(self._regions.troubles), missing, *self._alarms.doubts)
            routine = in_routine_ffc(arrivals, scene) and not self._regions.troubles
            fault = radiometry.trouble
            rules, hot_spots = self._alarms.rules, self._hot_spots.options
            warnings = dict(unmeasurable_thresholds(rules, hot_spots, radiometry, scene))
        warnings.update(range_off_the_scene(self._renderer.options, scene))
        return Health("; ".join(filter(None, notes)), fault, routine, warnings)

    @property
    def note(self) -> str:
        return self.health.note

    @property
    def wants_readings(self) -> bool:
        """Whether spot temperatures should be asked for over the serial port."""
        with self._lock:
            radiometry, arrivals = self._radiometry, self._arrivals
            if arrivals.now - arrivals.line_at <= RECENT / 2:
                return False
            counted = arrivals.counting(arrivals.now)
            needed = radiometry.fitting or (radiometry.uses_readings and not counted)
            return needed or self._alarms.camera is not None

    def pixel_to_probe(self) -> tuple[int, int] | None:
        """Return the pixel whose reading would help the fit most, if one would."""
        with self._lock:
            return self._radiometry.pixel_to_probe()

    def _lay_regions_over(self, frame: Frame, measure: bool) -> RegionPixels:
        self._regions = self._regions.resized((frame.width, frame.height))
        # Where there are no counts, the brightness of the camera's picture stands in.
        use_grey = frame.counts is None and (measure or self._alarms.needs_pixels)
        return self._regions.over(frame.grey() if use_grey else frame.counts)

    def _readings_in_place_of_a_curve(
        self, frame: Frame, regions: RegionPixels, conversion: Conversion
    ) -> Spots | None:
        radiometry = self._radiometry
        if conversion.curve or conversion.contradicted or frame.ffc or not radiometry.uses_readings:
            return None
        spots = frame.spots
        if not spots and frame.counts is not None:
            spots = self._arrivals.reading(frame.captured)
        return spots and regions.with_saturation(radiometry.unheld(spots), conversion)

    def _reading_in_place_of_counts(self, frame: Frame) -> Spots | None:
        if frame.counts is not None or frame.spots:
            return None
        spots = self._arrivals.reading(frame.captured)
        return spots and self._radiometry.unheld(spots)

    def _observe(self, spots: Spots, moment: Moment) -> Reading | None:
        arrivals, when = self._arrivals, moment.when
        arrivals.advance(when)
        if arrivals.streaming(when) and arrivals.in_ffc:
            return None
        unheld, ends = self._radiometry.unheld(spots), self._open_ends(spots, when)
        self._alarms.judge_camera_alarm(unheld, ends, moment)
        if when - arrivals.line_at <= RECENT or not self._radiometry.uses_readings:
            return None
        arrivals.add_reading(spots, when)
        if arrivals.counting(when):
            self._radiometry.take_reading(spots, when)
            return None
        if arrivals.has_counts:
            unheld = self._radiometry.unsaturated(unheld)
        evidence = Evidence.VIDEO_STOPPED if arrivals.has_counts else Evidence.READINGS
        self._alarms.judge_readings(self._regions, unheld, ends, evidence, moment)
        return Reading(self._regions.over(None).stats(Conversion(), unheld))

    def _open_ends(self, spots: Spots, when: float) -> OpenEnds:
        return self._radiometry.open_ends(spots, self._arrivals.counting(when))

    def _announce(self, stamp: int | None = None) -> Alarms | None:
        if not (changes := self._alarms.changes()):
            return None
        self._on_alarms(changes, stamp)
        return changes.alarms
