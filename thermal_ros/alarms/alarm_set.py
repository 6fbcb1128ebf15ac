"""Every alarm of one camera, judged by pixels or by the camera's own readings."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from thermal_ros.alarms.evidence import (
    POWERS,
    Evidence,
    Moment,
    evidence_of_counts,
    evidence_of_temperatures,
)
from thermal_ros.alarms.region_stats import RegionPixels, RegionSet
from thermal_ros.alarms.rules import Rule
from thermal_ros.alarms.states import STALE_AFTER, Alarm, AlarmState, CameraAlarm
from thermal_ros.alarms.verdicts import verdict_in_celsius, verdict_in_counts
from thermal_ros.base.spots import Spot, Spots
from thermal_ros.base.values import Value
from thermal_ros.radiometry.conversion import Conversion
from thermal_ros.radiometry.ranges import OpenEnds
from thermal_ros.video.frame import Frame

_SETTINGS = ("alarm", "alarm_threshold")


class Changes(NamedTuple):
    alarms: tuple[AlarmState, ...]  # all of them
    events: tuple[AlarmState, ...]  # those that rose, cleared, or turned stale or fresh


class AlarmSet:
    """One alarm for each rule, and one for the camera's own while that is switched on."""

    def __init__(self, regions: RegionSet) -> None:
        self.camera: CameraAlarm | None = None
        self._alarms: dict[str, Alarm] = {}
        self._settings: dict[str, Value] = {}
        self._armed, self._disarmed = False, -math.inf
        self.configure(regions)
        self._told = self._outline()
        self._told_states = self.states

    def configure(self, regions: RegionSet) -> None:
        """Take new rules. An alarm whose rule stays or is only adjusted keeps its state."""
        before, self._alarms = self._alarms, {}
        for region in regions.regions.values():
            for rule in region.rules:
                alarm = self._alarms[rule.parameter] = before.get(rule.parameter) or Alarm(rule)
                alarm.rule = rule

    def camera_changed(self, settings: Mapping[str, Value], when: float) -> None:
        """Follow the camera's alarm settings. One that is unknown changes nothing."""
        self._settings |= {k: v for k in _SETTINGS if (v := settings.get(k)) is not None}
        armed, self._armed = self._armed, bool(self._settings.get("alarm"))
        if armed and not self._armed:
            self.camera, self._disarmed = None, when
        elif self._armed or self.camera:
            self._camera()

    def take_camera_alarm(self, fields: Mapping[str, Value], seen: Moment) -> None:
        """Take the camera's alarm frame, unless it was on its way when the alarm was disarmed."""
        if self._armed or seen.when - self._disarmed > STALE_AFTER:
            alarm = self._camera()
            alarm.set_threshold(fields.get("threshold"))
            alarm.announce(bool(fields["active"]), Spots.from_fields(fields).hottest, seen)

    def _camera(self) -> CameraAlarm:
        self.camera = self.camera or CameraAlarm()
        self.camera.set_threshold(self._settings.get("alarm_threshold"))
        return self.camera

    @property
    def states(self) -> tuple[AlarmState, ...]:
        return tuple(alarm.state for alarm in self._all())

    @property
    def rules(self) -> list[Rule]:
        """Those of the regions."""
        return [alarm.rule for alarm in self._alarms.values()]

    @property
    def doubts(self) -> list[str]:
        """A sentence for each alarm that its latest evidence could not decide."""
        named = self._alarms | ({"alarm_threshold": self.camera} if self.camera else {})
        return [
            f"the temperatures are too uncertain to tell whether {name} is passed"
            for name, alarm in named.items()
            if alarm.evidence is Evidence.UNCERTAIN
        ]

    @property
    def needs_pixels(self) -> bool:
        return any(alarm.rule.in_counts for alarm in self._alarms.values())

    def changes(self) -> Changes | None:
        """Return what has changed since the last call, if anything has."""
        told, self._told = self._told, self._outline()
        if told == self._told:
            return None
        before, self._told_states = self._told_states, self.states
        return Changes(self._told_states, _events(before, self._told_states))

    def judge_frame(
        self,
        frame: Frame,
        regions: RegionPixels,
        count_range: tuple[int, int],
        conversion: Conversion,
        readings: Spots | None,
        seen: Moment,
        ends: OpenEnds = OpenEnds(),  # noqa: B008 (a tuple)
    ) -> None:
        """Judge every rule by a frame. The camera's `readings` stand in where it has no curve."""
        in_counts = evidence_of_counts(frame)
        in_celsius = evidence_of_temperatures(frame, conversion)
        if not POWERS[in_counts].raises:
            return
        self._judge_counts(regions, count_range, in_counts, seen)
        if conversion.alarm_curve:
            self._judge_temperatures(regions, conversion, in_celsius, seen)
            return
        if readings:
            self.judge_readings(regions.layout, readings, ends, in_celsius, seen)
        elif frame.counts is not None and not frame.frozen:
            for alarm in self._alarms.values():
                if not alarm.rule.in_counts:
                    alarm.record(False, Spot(math.nan), Evidence.READINGS_STOPPED, seen)
        if frame.counts is not None:
            self._judge_saturation(regions, conversion, in_counts, seen)

    def _judge_counts(
        self, regions: RegionPixels, count_range: tuple[int, int], evidence: Evidence, seen: Moment
    ) -> None:
        if regions.highest_level <= 255:
            count_range = (-1, 256)  # a camera's contrast takes any scene to black and white
        for alarm in self._alarms.values():
            rule = alarm.rule
            # A threshold for counts would never be passed by the grey levels that replaced them.
            judged = rule.in_counts and rule.threshold <= regions.highest_level
            if judged and (pixels := regions.of(rule.region)) and pixels.area >= rule.min_pixels:
                passed, extreme, _ = verdict_in_counts(rule, alarm.passes, pixels, count_range)
                alarm.record(passed, extreme, evidence, seen)

    def _judge_temperatures(
        self, regions: RegionPixels, conversion: Conversion, evidence: Evidence, seen: Moment
    ) -> None:
        for alarm in self._alarms.values():
            rule = alarm.rule
            pixels = None if rule.in_counts else regions.of(rule.region)
            if pixels and pixels.area >= rule.min_pixels:
                own = regions.layout.conversion(rule.region, conversion)
                passed, extreme, certain = verdict_in_celsius(rule, alarm.passes, pixels, own)
                alarm.record(passed, extreme, evidence if certain else Evidence.UNCERTAIN, seen)

    def _judge_saturation(
        self, regions: RegionPixels, conversion: Conversion, evidence: Evidence, seen: Moment
    ) -> None:
        """Raise the rules in °C that saturated counts pass, which takes no curve."""
        for alarm in self._alarms.values():
            rule = alarm.rule
            end = conversion.count_high if rule.rising else conversion.count_low
            pixels = None if rule.in_counts else regions.of(rule.region)
            if pixels and pixels.tally(end, rule.rising) >= rule.min_pixels:
                count, place = pixels.extreme(rule.rising)
                alarm.record(True, Spot(conversion.celsius(count), *place), evidence, seen)

    def judge_camera_alarm(self, readings: Spots, ends: OpenEnds, seen: Moment) -> None:
        if self.camera and readings.hottest:
            self.camera.compare(readings.hottest, ends.hot, seen)

    def judge_readings(
        self, regions: RegionSet, spots: Spots, ends: OpenEnds, evidence: Evidence, seen: Moment
    ) -> None:
        """Judge by the frame's extremes: no region passes a threshold that they do not."""
        for alarm in self._alarms.values():
            rule = alarm.rule
            spot = spots.hottest if rule.rising else spots.coldest
            # The camera reads every surface with its own emissivity, not with a region's.
            if rule.in_counts or spot is None or regions.regions[rule.region].emissivity:
                continue
            inside, passed = regions.holds(rule.region, spot), alarm.passes(spot.celsius)
            extreme = spot if inside else Spot(math.nan)
            certain = (inside and rule.min_pixels == 1) if passed else not ends[rule.rising]
            if certain:
                alarm.record(passed, extreme, evidence, seen)
            else:
                alarm.record(False, extreme, Evidence.UNCERTAIN, seen)

    def age(self, when: float) -> None:
        for alarm in self._all():
            alarm.age(when)

    def _all(self) -> list[Alarm]:
        return [*self._alarms.values(), *filter(None, [self.camera])]

    def _outline(self) -> list[tuple[object, ...]]:
        return [(alarm.rule, alarm.active, alarm.stale) for alarm in self._all()]


def _events(before: Sequence[AlarmState], after: Sequence[AlarmState]) -> tuple[AlarmState, ...]:
    """Pick the alarms that changed. One that does not exist counts as inactive and stale."""
    old = {(alarm.name, alarm.rule): alarm for alarm in before}
    new = {key: replace(alarm, active=False, stale=True) for key, alarm in old.items()}
    new |= {(alarm.name, alarm.rule): alarm for alarm in after}
    flags = {key: (alarm.active, alarm.stale) for key, alarm in old.items()}
    return tuple(
        alarm
        for key, alarm in new.items()
        if (alarm.active, alarm.stale) != flags.get(key, (False, True))
    )
