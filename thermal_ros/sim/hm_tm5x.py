"""An emulated HM-TM5X. It keeps its state by the manual's codes, not by the driver's table.

A write is acknowledged at once and carried out later, in turn. One that finds the queue full
freezes the module, video and all, until its power is cycled.
"""

from __future__ import annotations

import math
from collections import deque

from thermal_ros.cameras.table import Model, StreamFormat
from thermal_ros.protocols.framing import Packet
from thermal_ros.protocols.hm_tm5x import ADDRESS, ERROR, READ, REPLY, WRITE
from thermal_ros.sim.emulator import Emulator, View

# Registers are numbered by class and subclass.
_FFC_MODE, _FFC_INTERVAL, _PALETTE, _MIRROR = 0x7C04, 0x7C05, 0x7820, 0x7011
_SAVE, _RESET, _FFC, _BAD_PIXELS, _VIDEO_STATE = 0x7410, 0x740F, 0x7C02, 0x781A, 0x7C14
_LEVELS = (0x7802, 0x7803, 0x7810, 0x7815, 0x7816)
_FACTORY = {_FFC_MODE: 3, _FFC_INTERVAL: 10, _PALETTE: 0, _MIRROR: 0} | dict.fromkeys(_LEVELS, 50)
_CURSOR_CODES = {0, 2, 3, 4, 5, 6, 0x0D, 0x0E, 0x0F} | {c for c in range(0x21, 0x60) if c & 0x0F}
_WRITABLE = {
    **dict.fromkeys(_LEVELS, range(101)),
    **dict.fromkeys((_SAVE, _RESET, _FFC, 0x7C03), (0,)),
    _FFC_MODE: range(4),
    _FFC_INTERVAL: range(1, 0x10000),
    _PALETTE: range(15),
    _MIRROR: range(4),
    _BAD_PIXELS: _CURSOR_CODES,
    0x7C0C: (2,),
}
_READ_ONLY = {
    0x7402: b"TM5X ",
    0x7403: bytes.fromhex("050112"),
    0x7404: bytes.fromhex("20140820"),
    0x7405: bytes.fromhex("020310"),
    0x7406: bytes.fromhex("20240227"),
    0x740B: bytes.fromhex("20170101"),
    0x740C: bytes.fromhex("00000005"),
}
_NO_SUCH_COMMAND, _OUT_OF_RANGE = b"\x00", b"\x01"
_CURSOR_STEPS = {2: (0, -1), 3: (0, 1), 4: (-1, 0), 5: (1, 0)}
_MIRRORS = ("none", "both", "horizontal", "vertical")
_PALETTES = (
    *("white_hot", "black_hot", "fusion_1", "rainbow", "fusion_2", "iron", "iron_2", "dark_brown"),
    *("color_1", "color_2", "ice_fire", "rain", "green_hot", "red_hot", "deep_blue"),
)


def _size(register: int) -> int:
    return 2 if register == _FFC_INTERVAL else 1


class HmEmulator(Emulator):
    """The attributes that `__init__` sets before `saved` are switches for tests."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.write_time = 0.1  # seconds from a write's turn to its effect
        self.palette_time = 0.3  # the manual says that this one "will take a while"
        self.capacity = 3  # writes that may wait
        self.loading_time = 0.0  # seconds from power to video
        self.failing_writes = 0  # so many of the next writes fail, which gets no reply
        self.unreceived_writes = 0  # so many of the next are answered "not received"
        self.ignore_writes = False  # acknowledge writes, but never carry them out
        self.saved = dict(_FACTORY)
        self.bad_pixels: set[tuple[int, int]] = set()
        self._queue: deque[tuple[float, int, int]] = deque()  # when it is done, register, value
        self.power_cycle(-math.inf)

    def power_cycle(self, now: float) -> None:
        self.registers = dict(self.saved)
        self.hung = False
        self.done: deque[tuple[int, int]] = deque(maxlen=256)  # the writes carried out
        self.cursor_shown = False
        self.cursor = self._centre()
        self._queue.clear()
        self._powered = now
        self._shutter_opens = -math.inf
        self._last_ffc: float | None = None

    def handle(self, packet: Packet, now: float) -> list[bytes]:
        self.tick(now)
        body = packet.body
        register, flag = int.from_bytes(body[1:3], "big"), body[3]
        if self.hung or body[0] != ADDRESS or flag not in (READ, WRITE):
            return []
        if register == _VIDEO_STATE and flag == WRITE:
            return self._reply(0x7D06, REPLY, bytes([not self._loading(now)]))
        if flag == WRITE and register in _WRITABLE:
            return self._write(register, body[4:], now)
        if flag == READ and register in self.registers:
            value = self.registers[register].to_bytes(_size(register), "big")
            return self._reply(register, REPLY, value)
        if flag == READ and register in _READ_ONLY:
            return self._reply(register, REPLY, _READ_ONLY[register])
        return self._reply(register, ERROR, _NO_SUCH_COMMAND)

    def tick(self, now: float) -> list[bytes]:
        while self._queue and self._queue[0][0] <= now:
            self._carry_out(*self._queue.popleft())
        if self._last_ffc is None:
            self._last_ffc = now
        timed = self.registers[_FFC_MODE] in (1, 3) and not self.hung
        if timed and now - self._last_ffc >= 60 * self.registers[_FFC_INTERVAL]:
            self._close_shutter(now)
        return []

    def view(self, now: float) -> View:
        self.tick(now)
        sensor = self.model.sensor
        return View(
            StreamFormat("yuv", "little", sensor.sizes[0]),
            sensor.rate,
            palette=_PALETTES[self.registers[_PALETTE]],
            mirror=_MIRRORS[self.registers[_MIRROR]],
            frozen=self.hung,
            shutter_closed=now < self._shutter_opens or self._loading(now),
        )

    def _reply(self, register: int, flag: int, data: bytes) -> list[bytes]:
        return [self.framing.encode(bytes([ADDRESS, *register.to_bytes(2, "big"), flag]) + data)]

    def _write(self, register: int, data: bytes, now: float) -> list[bytes]:
        value = int.from_bytes(data, "big")
        if self.failing_writes:
            self.failing_writes -= 1
            return []
        if self.unreceived_writes:
            self.unreceived_writes -= 1
            return self._reply(register, REPLY, b"\x00")
        if len(data) != _size(register):
            return []
        if value not in _WRITABLE[register]:
            return self._reply(register, ERROR, _OUT_OF_RANGE)
        if len(self._queue) >= self.capacity:
            self.hung = True
            self._queue.clear()
            return []
        if not self.ignore_writes:
            turn = self._queue[-1][0] if self._queue else now
            takes = self.palette_time if register == _PALETTE else self.write_time
            self._queue.append((turn + takes, register, value))
        return self._reply(register, REPLY, b"\x01")

    def _carry_out(self, when: float, register: int, value: int) -> None:
        self.done.append((register, value))
        if register in self.registers:
            self.registers[register] = value
        elif register == _SAVE:
            self.saved = dict(self.registers)
        elif register == _RESET:
            self.saved, self.registers = dict(_FACTORY), dict(_FACTORY)
        elif register == _FFC:
            self._close_shutter(when)
        elif register == _BAD_PIXELS:
            self._edit_bad_pixels(value)

    def _edit_bad_pixels(self, code: int) -> None:
        if code in (0x00, 0x0F):
            self.cursor_shown = bool(code)
        elif code == 0x06:
            self.cursor = self._centre()
        elif code == 0x0D:
            self.bad_pixels.add(self.cursor)
        elif code == 0x0E:
            self.bad_pixels.discard(self.cursor)
        else:
            direction, pixels = divmod(code, 16) if code > 0x0F else (code, 1)
            (x, y), (right, down) = self.cursor, _CURSOR_STEPS[direction]
            width, height = self.model.sensor.sizes[0]
            self.cursor = ((x + right * pixels) % width, (y + down * pixels) % height)

    def _centre(self) -> tuple[int, int]:
        width, height = self.model.sensor.sizes[0]
        return width // 2, height // 2

    def _loading(self, now: float) -> bool:
        return now < self._powered + self.loading_time

    def _close_shutter(self, now: float) -> None:
        self._last_ffc = now
        self._shutter_opens = now + self.model.sensor.ffc_time


EMULATOR = HmEmulator
