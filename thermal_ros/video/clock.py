"""From the monotonic time of a capture to ROS time."""

from __future__ import annotations

import time
from collections.abc import Callable

_UNDISTURBED = 100e-6  # seconds; reading the clocks takes longer only if the thread was set aside
_TRIES = 3


def stamp(captured: float, now_ns: Callable[[], int], latency: float) -> int:
    """Return the ROS time of a capture, in nanoseconds.

    It is the ROS clock's present less the frame's age, so a step of that clock shows in the very
    next frame. Simulated time starts at zero, and a stamp cannot be negative.
    """
    readings = []
    for _ in range(_TRIES):
        before = time.monotonic()
        now = now_ns()
        spread = time.monotonic() - before
        readings.append((spread, now - round((before + spread / 2 - captured + latency) * 1e9)))
        if spread < _UNDISTURBED:
            break
    return max(min(readings)[1], 0)
