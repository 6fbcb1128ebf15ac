"""What an alarm is judged by, and what each kind of evidence may do to it.

`POWERS` is the table in docs/alarms.md.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from thermal_ros.radiometry.conversion import Conversion
from thermal_ros.video.frame import Frame


class Evidence(Enum):
    FRAME = auto()
    FFC = auto()  # a frame that shows the shutter
    FROZEN = auto()  # a frame that repeats the one before it
    UNCONFIRMED = auto()  # a frame whose fitted curve no reading has confirmed since an FFC
    READINGS_STOPPED = auto()  # a frame without the readings that its temperatures depend on
    UNCERTAIN = auto()  # a frame or reading by which the threshold may or may not be passed
    READINGS = auto()  # the camera's own, while there are no counts or no curve yet
    VIDEO_STOPPED = auto()  # the camera's readings, after a stream of counts has stopped

    __hash__ = object.__hash__  # Enum's own runs in Python, at every look into POWERS


class Freshness(Enum):
    RENEWED = auto()
    AGES = auto()  # stale once nothing has renewed it for a while
    LOST = auto()  # stale at once


class Powers(NamedTuple):
    raises: bool
    clears: bool
    freshness: Freshness


POWERS = {
    Evidence.FRAME: Powers(True, True, Freshness.RENEWED),
    Evidence.FFC: Powers(False, False, Freshness.AGES),
    Evidence.FROZEN: Powers(True, False, Freshness.AGES),
    Evidence.UNCONFIRMED: Powers(True, False, Freshness.AGES),
    Evidence.READINGS_STOPPED: Powers(True, False, Freshness.LOST),
    Evidence.UNCERTAIN: Powers(True, False, Freshness.LOST),
    Evidence.READINGS: Powers(True, True, Freshness.RENEWED),
    Evidence.VIDEO_STOPPED: Powers(True, False, Freshness.AGES),
}


class Moment(NamedTuple):
    """When the scene was seen."""

    stamp: int  # ROS time in nanoseconds
    when: float  # time.monotonic()
    own_stamp: bool = False  # from a bag or another driver, and not made from `when`


def evidence_of_counts(frame: Frame) -> Evidence:
    """Say what a frame is to a rule in counts."""
    if frame.ffc:
        return Evidence.FFC
    return Evidence.FROZEN if frame.frozen else Evidence.FRAME


def evidence_of_temperatures(frame: Frame, conversion: Conversion) -> Evidence:
    """Say what a frame is to a rule in °C."""
    if frame.ffc:
        return Evidence.FFC
    if conversion.silent and conversion.alarm_curve:
        return Evidence.READINGS_STOPPED
    if frame.frozen:
        return Evidence.FROZEN
    if not conversion.alarm_curve:
        return Evidence.UNCERTAIN if conversion.outdated else Evidence.READINGS
    return Evidence.FRAME if conversion.confirmed else Evidence.UNCONFIRMED
