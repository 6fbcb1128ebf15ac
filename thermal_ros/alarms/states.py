"""The life of an alarm: hold time, hysteresis, the delay before it clears, and staleness."""

from __future__ import annotations

import math
from dataclasses import dataclass

from thermal_ros.alarms.evidence import POWERS, Evidence, Freshness, Moment
from thermal_ros.alarms.rules import FRAME, Rule
from thermal_ros.base.spots import Spot

# With a tick every 0.1 s, silence shows within a second even on a busy machine.
STALE_AFTER = 0.8
# Seconds. Stamps that are closer, or that go back, are no clock to go by.
_SHORTEST_STEP = 1e-3
_ROUNDING = 1e-9
_UNKNOWN = Spot(math.nan)


@dataclass(frozen=True)
class AlarmState:
    """The fields of Alarm.msg; `since` is in nanoseconds."""

    name: str
    rule: str
    active: bool
    stale: bool
    since: int
    value: float
    threshold: float
    x: int
    y: int


class Alarm:
    """The state of one rule. Only evidence changes `active`; the lack of it sets `stale`."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.active = False
        self.stale = True
        self.evidence: Evidence | None = None  # the latest
        self._since = 0
        self._extreme = _UNKNOWN  # in the rule's unit
        self._seen = self._judged = -math.inf
        self._held: float | None = None  # seconds for which the threshold has been passed
        self._quiet = 0.0  # seconds since it last was
        self._stamp: int | None = None  # of the last verdict, if it was the frame's own

    @property
    def state(self) -> AlarmState:
        rule, spot = self.rule, self._extreme
        return AlarmState(
            rule.region,
            rule.kind,
            self.active,
            self.stale,
            self._since,
            spot.celsius,
            rule.threshold,
            spot.x,
            spot.y,
        )

    def passes(self, value: float) -> bool:
        """Tell whether a value raises this alarm or, if it is active, keeps it so."""
        slack = self.rule.hysteresis if self.active else 0.0
        if self.rule.rising:
            return value > self.rule.threshold - slack
        return value < self.rule.threshold + slack

    def record(self, passed: bool, extreme: Spot, evidence: Evidence, seen: Moment) -> None:
        """Take a verdict on the scene, as far as its evidence has the power."""
        self.evidence, powers = evidence, POWERS[evidence]
        self.stale |= powers.freshness is Freshness.LOST
        if not (powers.raises if passed else powers.clears):
            return
        elapsed = self._elapsed(seen)
        if passed:
            # A blind spell does not restart the hold, but only its beginning counts towards it.
            self._held = 0.0 if self._held is None else self._held + min(elapsed, STALE_AFTER)
            self._quiet = 0.0
            active = self.active or self._held >= self.rule.hold - _ROUNDING
        else:
            self._held, self._quiet = None, self._quiet + elapsed
            active = self.active and self._quiet < self.rule.clear_after - _ROUNDING
        if active != self.active:
            self.active, self._since = active, seen.stamp
        self._extreme, self._seen = extreme, max(seen.when, self._seen)
        self._stamp = seen.stamp if seen.own_stamp else None
        if powers.freshness is Freshness.RENEWED:
            self._judged, self.stale = self._seen, False

    def _elapsed(self, seen: Moment) -> float:
        """Go by the frames' own stamps, if any, so that a replay's pace changes nothing."""
        if seen.own_stamp and self._stamp is not None:
            step = (seen.stamp - self._stamp) / 1e9
            if step >= _SHORTEST_STEP:
                return step
        return max(seen.when - self._seen, 0.0)

    def age(self, when: float) -> None:
        if when - self._judged > STALE_AFTER:
            self.stale = True


class CameraAlarm(Alarm):
    """The camera's own high-temperature alarm.

    A camera repeats its alarm while that lasts, but may say nothing when it ends. So its readings
    also clear the alarm, and keep a quiet one fresh.
    """

    def __init__(self) -> None:
        super().__init__(Rule(FRAME, "camera", math.nan))
        self._announced = -math.inf

    def set_threshold(self, threshold: float | None) -> None:
        if threshold is not None:
            self.rule = Rule(FRAME, "camera", float(threshold))

    def announce(self, active: bool, hottest: Spot | None, seen: Moment) -> None:
        self._announced = seen.when
        self.record(active, hottest or _UNKNOWN, Evidence.READINGS, seen)

    def compare(self, hottest: Spot, may_be_limit: bool, seen: Moment) -> None:
        if hottest.celsius <= self.rule.threshold:
            if not self.active or seen.when - self._announced > STALE_AFTER:
                evidence = Evidence.UNCERTAIN if may_be_limit else Evidence.READINGS
                self.record(False, hottest, evidence, seen)
        elif self.active and self.passes(hottest.celsius):
            self.record(True, hottest, Evidence.READINGS, seen)
