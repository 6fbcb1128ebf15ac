"""The whole set of alarms, and which evidence may judge which of them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from thermal_ros.imaging.alarms import STALE_AFTER, Alarm, AlarmState, CameraAlarm
from thermal_ros.imaging.curves import Curve
from thermal_ros.imaging.survey import Survey
from thermal_ros.spots import Spot, Spots
from thermal_ros.values import Value


class Watch:
    """One alarm for each rule, and one for the camera's own while that is switched on."""

    def __init__(self, survey: Survey) -> None:
        self.camera: CameraAlarm | None = None
        self._alarms: dict[str, Alarm] = {}
        self.configure(survey)
        self._told = self._outline()

    def configure(self, survey: Survey) -> None:
        """Take new rules. An alarm whose rule stays or is only adjusted keeps its state."""
        self._survey, before, self._alarms = survey, self._alarms, {}
        for region in survey.regions.values():
            for rule in region.rules:
                alarm = self._alarms[rule.parameter] = before.get(rule.parameter) or Alarm(rule)
                alarm.rule = rule

    def follow(self, settings: Mapping[str, Value]) -> None:
        """Follow the camera's alarm settings. One that is unknown changes nothing."""
        if settings.get("alarm") is not None:
            self.camera = (self.camera or CameraAlarm()) if settings["alarm"] else None
        if self.camera:
            self.camera.set_threshold(settings.get("alarm_threshold"))

    @property
    def states(self) -> tuple[AlarmState, ...]:
        return tuple(alarm.state for alarm in self._all())

    @property
    def needs_pixels(self) -> bool:
        return any(alarm.rule.in_counts for alarm in self._alarms.values())

    def news(self) -> tuple[AlarmState, ...] | None:
        """Return every alarm if one has changed since the last call."""
        told, self._told = self._told, self._outline()
        return None if told == self._told else self.states

    def judge_counts(self, stamp: int, when: float, *, sure: bool) -> None:
        for alarm in self._alarms.values():
            if alarm.rule.in_counts and (pixels := self._survey.pixels(alarm.rule.region)):
                alarm.record(*alarm.weigh(pixels, None), stamp, when, sure=sure)

    def judge_temperatures(self, curve: Curve, stamp: int, when: float, *, sure: bool) -> None:
        for alarm in self._alarms.values():
            if not alarm.rule.in_counts and (pixels := self._survey.pixels(alarm.rule.region)):
                alarm.record(*alarm.weigh(pixels, curve), stamp, when, sure=sure)

    def judge_spots(self, spots: Spots, stamp: int, when: float, *, sure: bool) -> None:
        """Judge by the frame's extremes: no region passes a threshold that they do not."""
        for alarm in self._alarms.values():
            rule = alarm.rule
            spot = spots.hottest if rule.rising else spots.coldest
            if rule.in_counts or spot is None:
                continue
            inside, passed = self._survey.holds(rule.region, spot), alarm.passes(spot.celsius)
            if not passed or (inside and rule.min_pixels == 1):
                alarm.record(passed, spot if inside else Spot(math.nan), stamp, when, sure=sure)

    def age(self, when: float, limit: float = STALE_AFTER) -> None:
        for alarm in self._all():
            alarm.age(when, limit)

    def _all(self) -> list[Alarm]:
        return [*self._alarms.values(), *filter(None, [self.camera])]

    def _outline(self) -> list[tuple[object, ...]]:
        return [(a.rule.region, a.rule.kind, a.active, a.stale) for a in self._all()]
