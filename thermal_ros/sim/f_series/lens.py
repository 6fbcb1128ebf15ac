"""The core's lens. The manual gives no limits, speeds or curves, so those below are invented."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from functools import partial

import numpy as np

from thermal_ros.sim.f_series.memory import Memory
from thermal_ros.sim.f_series.router import Route
from thermal_ros.sim.mwir import Motor

# Zoom count, focal length in millimetres, and the focus count that is sharpest there.
LENS_TABLE = (
    (200, 20.0, 1500),
    (1000, 27.0, 1600),
    (1800, 39.0, 1760),
    (2600, 58.0, 2000),
    (3400, 90.0, 2356),
    (4000, 150.0, 2900),
)
FINE_STEP = 10  # counts
_ZOOMS, _MILLIMETRES, _SHARPEST = zip(*LENS_TABLE, strict=True)
_ZOOM, _FOCUS = 3, 2  # the high digit of each motor's command words
_FITTED = ((), (_ZOOM, _FOCUS), (_FOCUS,), (_ZOOM, _FOCUS))  # by the lens type
_PRESET_MOTORS = {0: _ZOOM, 1: _FOCUS}
_SLOTS = range(10)
_USUAL_SPEED = 10  # at which a motor takes its `travel_time`


class Lens:
    """A motor that the lens type lacks refuses to run, and reports zeros."""

    def __init__(self, memory: Memory) -> None:
        self.zoom = Motor(_ZOOMS[0], _ZOOMS[-1], _ZOOMS[0], _ZOOMS[0])
        self.focus = Motor(300, 3900, _SHARPEST[0], _SHARPEST[0])
        self.presets: dict[tuple[int, int], int] = {}  # by the wire's motor and slot
        self.views = {1: _ZOOMS[0], 2: _ZOOMS[-1]}  # the zoom counts of wide and narrow
        self._memory = memory
        self._motors = {_ZOOM: self.zoom, _FOCUS: self.focus}
        self._zoomed = False

    @property
    def focal_length(self) -> float | None:
        """In metres; None for a lens that does not zoom."""
        if not self._fitted(_ZOOM):
            return None
        return float(np.interp(self.zoom.position, _ZOOMS, _MILLIMETRES)) / 1000

    @property
    def best_focus(self) -> int:
        """The focus count that is sharpest at the present zoom."""
        return _sharpest(self.zoom.position)

    @property
    def defocus(self) -> float:
        focus = self.focus
        away = abs(focus.position - self.best_focus) if self._fitted(_FOCUS) else 0
        return away / (focus.high - focus.low)

    def run(self, seconds: float) -> None:
        before = self.zoom.position
        for digit, motor in self._motors.items():
            # Speed 0 is the slowest, not a stop.
            motor.run(seconds * max(self._memory[f"08 {digit}4 01"], 1) / _USUAL_SPEED)
        self._zoomed |= self.zoom.position != before
        if self._zoomed and self.zoom.position == self.zoom.target:
            self._zoomed = False
            if self._memory["08 04 01"]:
                self._autofocus()

    def halt(self) -> None:
        self._zoomed = False
        for digit in self._motors:
            self._stop(digit)

    def routes(self) -> Iterator[Route]:
        for digit in self._motors:
            yield f"08 {digit}1 01", "BB", partial(self._drive, digit)
            yield f"08 {digit}2 01 00", "", partial(self._stop, digit)
            yield f"08 {digit}3 00 00", "", partial(self._report, digit, "position")
            yield f"08 {digit}5 00 00", "", partial(self._report, digit, "low", "high")
        yield "08 2F 01 00", "", self._autofocus
        yield "08 80 00 00", "", lambda: struct.pack("<HH", *self.views.values())
        yield "08 80 01", "B2x", self._save_view
        yield "08 81 01", "B", lambda view: self._aim(_ZOOM, self.views.get(view))
        yield "08 83 00", "BB", self._read_preset
        yield "08 83 01", "BB", self._save_preset
        yield "08 87 01", "BB", self._go_to_preset
        yield "08 8B 00 00", "", self._read_focal_length
        yield "08 8E 01", "H", self._set_focal_length

    def _fitted(self, digit: int | None) -> bool:
        return digit in _FITTED[self._memory["08 03 01"]]

    def _aim(self, digit: int, count: float | None) -> bool:
        if count is None or not self._fitted(digit):
            return False
        motor = self._motors[digit]
        motor.target = min(max(count, motor.low), motor.high)
        return True

    def _drive(self, digit: int, way: int, fine: int) -> bool:
        if way not in (1, 2) or fine > 1:
            return False
        motor = self._motors[digit]
        sign = 1 if (way == 2) != self._memory[f"08 {digit}0 01"] else -1
        return self._aim(digit, motor.position + sign * (FINE_STEP if fine else motor.high))

    def _stop(self, digit: int) -> None:
        motor = self._motors[digit]
        motor.target = motor.position

    def _report(self, digit: int, *names: str) -> bytes:
        motor = self._motors[digit]
        counts = [round(getattr(motor, name)) if self._fitted(digit) else 0 for name in names]
        return struct.pack(f"<{len(counts)}H", *counts)

    def _autofocus(self) -> bool:
        return self._aim(_FOCUS, self.best_focus)

    def _save_view(self, view: int) -> bool:
        if done := view in self.views and self._fitted(_ZOOM):
            self.views[view] = round(self.zoom.position)
        return done

    def _read_preset(self, motor: int, slot: int) -> bytes | bool:
        exists = motor in _PRESET_MOTORS and slot in _SLOTS
        return exists and struct.pack("<H", self.presets.get((motor, slot), 0))

    def _save_preset(self, motor: int, slot: int) -> bool:
        if done := self._fitted(_PRESET_MOTORS.get(motor)) and slot in _SLOTS:
            self.presets[motor, slot] = round(self._motors[_PRESET_MOTORS[motor]].position)
        return done

    def _go_to_preset(self, motor: int, slot: int) -> bool:
        count = self.presets.get((motor, slot))
        return count is not None and self._aim(_PRESET_MOTORS[motor], count)

    def _read_focal_length(self) -> bytes | bool:
        metres = self.focal_length
        return metres is not None and struct.pack("<H", round(metres * 10_000))

    def _set_focal_length(self, tenths: int) -> bytes | bool:
        count = float(np.interp(tenths / 10, _MILLIMETRES, _ZOOMS))
        if not (_MILLIMETRES[0] <= tenths / 10 <= _MILLIMETRES[-1] and self._aim(_ZOOM, count)):
            return False
        self._aim(_FOCUS, _sharpest(count))
        return struct.pack("<H", _sharpest(count))


def _sharpest(zoom: float) -> int:
    return round(float(np.interp(zoom, _ZOOMS, _SHARPEST)))
