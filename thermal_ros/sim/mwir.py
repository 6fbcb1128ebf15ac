"""An emulated MWIR system. It keeps its state by the manual's codes, not by the driver's table.

It answers queries and nothing else. The manual gives no motor limits, speeds or lens curves, so
those below are invented: they are not linear, as no zoom lens is.
"""

from __future__ import annotations

import math
import struct
from collections import deque
from dataclasses import dataclass

import numpy as np

from thermal_ros.cameras.table import Model, StreamFormat
from thermal_ros.protocols.framing import Packet
from thermal_ros.protocols.mwir import ADDRESS
from thermal_ros.sim.emulator import Emulator, View

# Zoom count, focal length in millimetres, and the focus count that is sharpest there.
LENS_TABLE = (
    (1000, 15.0, 3600),
    (2500, 19.0, 3680),
    (4000, 25.0, 3800),
    (5500, 34.0, 3980),
    (7000, 48.0, 4220),
    (8500, 70.0, 4540),
    (10000, 108.0, 4950),
    (11500, 175.0, 5460),
    (13000, 300.0, 6100),
)
_ZOOMS, _MILLIMETRES, _SHARPEST = zip(*LENS_TABLE, strict=True)

_CROSSHAIR, _POLARITY, _GAMMA, _AUTO_FFC, _DIGITAL_ZOOM, _GAIN, _BRIGHTNESS = range(0x04, 0x0B)
_X, _Y, _ENHANCE, _DDE = 0x0B, 0x0C, 0x0E, 0x77
_STATUS_BITS = {_CROSSHAIR: 0, _POLARITY: 1, _AUTO_FFC: 2, _DIGITAL_ZOOM: 3, _ENHANCE: 5}
_FACTORY = {_GAMMA: 8, _GAIN: 128, _BRIGHTNESS: 128, _X: 320, _Y: 256, _DDE: 128}
_FACTORY |= dict.fromkeys(_STATUS_BITS, 0)
_ALLOWED = {_GAMMA: range(1, 24), **dict.fromkeys(_STATUS_BITS, (0x00, 0x0F))}
_TRIGGERS = (b"\x02", b"\x03", b"\x57\x64\x51\x62", b"\x80")
_AUTO_FFC_INTERVAL = 300.0  # seconds


@dataclass
class Motor:
    """Runs towards its target at a steady speed, between its limits."""

    low: int
    high: int
    position: float
    target: float
    travel_time: float = 2.0  # seconds from limit to limit
    stalled: bool = False

    def run(self, seconds: float) -> None:
        reach = 0.0 if self.stalled else seconds * (self.high - self.low) / self.travel_time
        goal = min(max(self.target, self.low), self.high)
        self.position = min(max(goal, self.position - reach), self.position + reach)


class MwirEmulator(Emulator):
    """The attributes that `__init__` sets before `boot_count` are switches for tests."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.address = ADDRESS
        self.ignore_writes = False
        self.cooling_time = 0.0  # seconds from power to a picture; up to 480 in the manual
        self.core_temperature = 7700  # in no known unit
        self.zoom = Motor(_ZOOMS[0], _ZOOMS[-1], _ZOOMS[0], _ZOOMS[0])
        self.focus = Motor(500, 9500, _SHARPEST[0], _SHARPEST[0])
        self.boot_count = 41
        self.working_time = 360_000.0  # seconds
        self._now: float | None = None
        self.power_cycle(-math.inf)

    @property
    def focal_length(self) -> float:
        """In metres."""
        return float(np.interp(self.zoom.position, _ZOOMS, _MILLIMETRES)) / 1000

    @property
    def best_focus(self) -> float:
        """The focus count that is sharpest at the present zoom."""
        return float(np.interp(self.zoom.position, _ZOOMS, _SHARPEST))

    def power_cycle(self, now: float) -> None:
        if self._now is not None:
            self.tick(now)
        self.registers = dict(_FACTORY)
        self.done: deque[bytes] = deque(maxlen=256)  # the corrections and resets carried out
        self.boot_count += 1
        for motor in (self.zoom, self.focus):
            motor.target = motor.position
        self._powered = now
        self._shutter_opens = -math.inf
        self._since_ffc = 0.0

    def handle(self, packet: Packet, now: float) -> list[bytes]:
        self.tick(now)
        if packet.body[0] != self.address:
            return []
        request = packet.body[1:]
        if reply := self._answer(request):
            return [self.framing.encode(bytes([self.address]) + reply)]
        if not self.ignore_writes:
            self._write(request, now)
        return []

    def tick(self, now: float) -> list[bytes]:
        # The line and the video each read the clock before they get the lock.
        seconds = 0.0 if self._now is None else max(now - self._now, 0.0)
        self._now = now if self._now is None else self._now + seconds
        self.working_time += seconds
        self.zoom.run(seconds)
        self.focus.run(seconds)
        self._since_ffc += seconds
        if self.registers[_AUTO_FFC] and self._since_ffc >= _AUTO_FFC_INTERVAL:
            self._close_shutter(now)
        return []

    def view(self, now: float) -> View:
        self.tick(now)
        sensor = self.model.sensor
        return View(
            StreamFormat("y16", "little", sensor.sizes[0]),
            sensor.rate,
            palette="black_hot" if self.registers[_POLARITY] else "white_hot",
            digital_zoom=2.0 if self.registers[_DIGITAL_ZOOM] else 1.0,
            shutter_closed=now < max(self._shutter_opens, self._powered + self.cooling_time),
            focal_length=self.focal_length,
            defocus=abs(self.focus.position - self.best_focus) / (self.focus.high - self.focus.low),
        )

    def _answer(self, request: bytes) -> bytes | None:
        zoom, focus, registers = self.zoom, self.focus, self.registers
        if request == b"\x00":
            switches = sum(1 << bit for code, bit in _STATUS_BITS.items() if registers[code])
            levels = (registers[code] for code in (_GAIN, _BRIGHTNESS, _X, _Y, _GAMMA))
            return b"\x00" + struct.pack("<BBBHHB8x", switches, *levels)
        if request == b"\x1d\x00":
            counts = round(zoom.position), round(focus.position)
            return b"\x1d\x06" + struct.pack("<3H", self.core_temperature, *counts)
        if request == b"\x1d\x20":
            return b"\x1d\x28" + struct.pack("<4H", focus.low, focus.high, zoom.low, zoom.high)
        if request == b"\x1d\x10":
            return b"\x1d\x16" + struct.pack("<IH2x", int(self.working_time), self.boot_count)
        return None

    def _write(self, request: bytes, now: float) -> None:
        function, data = request[0], request[1:]
        motors = {0x12: self.focus, 0x22: self.zoom}
        if request in _TRIGGERS:
            self.done.append(request)
            if function == 0x03:
                self._close_shutter(now)
            elif function == 0x80:
                self.registers = dict(_FACTORY)
        elif function == 0x18 and len(data) == 3 and data[0] in motors:
            motors[data[0]].target = int.from_bytes(data[1:], "little")
        elif function in self.registers and len(data) == (2 if function in (_X, _Y) else 1):
            value = int.from_bytes(data, "little")
            if value in _ALLOWED.get(function, range(0x10000)):
                self.registers[function] = value

    def _close_shutter(self, now: float) -> None:
        self._since_ffc = 0.0
        self._shutter_opens = now + self.model.sensor.ffc_time


EMULATOR = MwirEmulator
