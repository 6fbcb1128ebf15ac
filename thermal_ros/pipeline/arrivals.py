"""What has arrived lately: frames, their parameter lines, and readings from the serial port."""

from __future__ import annotations

import math

from thermal_ros.base.spots import Spots
from thermal_ros.video.frame import Frame

# Seconds for which a frame or a reading is the present one.
RECENT = 0.5


class Arrivals:
    """Times are time.monotonic(). `now` is the latest that anybody has told."""

    def __init__(self) -> None:
        self.now = -math.inf
        self.has_counts = False  # of the latest frame, however long ago it came
        self.in_ffc = False
        self.frame_at = self.ffc_began = self.line_at = self.reading_at = -math.inf
        self._reading: Spots | None = None

    def advance(self, when: float) -> None:
        self.now = max(self.now, when)

    def add_frame(self, frame: Frame) -> None:
        self.advance(frame.captured)
        self.frame_at = frame.captured
        if frame.ffc and not self.in_ffc:
            self.ffc_began = frame.captured
        self.has_counts, self.in_ffc = frame.counts is not None, frame.ffc
        if frame.spots:
            self.line_at = frame.captured

    def add_reading(self, spots: Spots, when: float) -> None:
        self._reading, self.reading_at = spots, when

    @property
    def has_readings(self) -> bool:
        return self.now - max(self.line_at, self.reading_at) <= 2 * RECENT

    def streaming(self, when: float) -> bool:
        return when - self.frame_at <= RECENT

    def counting(self, when: float) -> bool:
        return self.has_counts and self.streaming(when)

    def reading(self, when: float) -> Spots | None:
        """Return the serial port's latest reading, if it is recent."""
        return self._reading if when - self.reading_at <= RECENT else None
