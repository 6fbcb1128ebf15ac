"""Pelco-D: `FF`, address, two command bytes, two data bytes, and the sum of those five.

Angles here are REP 103 radians: pan to the left, tilt downward. The wire carries hundredths of a
degree, pan clockwise and tilt downward. A head's 4-byte acknowledgement is no packet: it says
nothing of the command, so the parser skips it.
"""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

from thermal_ros.protocols.framing import Framing, Packet, Scan

LENGTH = 7
FASTEST = 0x3F
RIGHT, LEFT, UP, DOWN = 0x02, 0x04, 0x08, 0x10
# These flip or reset the head, open its menu or start a scan.
SPECIAL_PRESETS = frozenset({33, 34, *range(90, 100)})
_SYNC = 0xFF
_TURN = 36000


class Code(enum.IntEnum):
    """The extended commands, which have bit 0 set."""

    SAVE_PRESET = 0x03
    CLEAR_PRESET = 0x05
    GOTO_PRESET = 0x07
    GOTO_PAN = 0x4B
    GOTO_TILT = 0x4D
    ASK_PAN = 0x51
    ASK_TILT = 0x53
    PAN_IS = 0x59
    TILT_IS = 0x5B


@dataclass(frozen=True)
class Axis:
    """The codes of one axis, and the sign of its wire angle."""

    goto: Code
    ask: Code
    answer: Code
    sign: int

    def encode(self, angle: float) -> int:
        return round(self.sign * angle / math.tau * _TURN) % _TURN

    def decode(self, data: int) -> float:
        """Return an angle from -pi to pi. Some heads send tilt in two's complement."""
        hundredths = data - 0x10000 if data > _TURN else data
        return math.remainder(self.sign * hundredths, _TURN) / _TURN * math.tau


AXES = {
    "pan": Axis(Code.GOTO_PAN, Code.ASK_PAN, Code.PAN_IS, -1),
    "tilt": Axis(Code.GOTO_TILT, Code.ASK_TILT, Code.TILT_IS, 1),
}


def _encode(body: bytes) -> bytes:
    return bytes([_SYNC, *body, sum(body) & 0xFF])


def _take(data: bytes) -> Packet | Scan:
    if data[0] != _SYNC:
        return Scan.JUNK
    if len(data) < LENGTH:
        return Scan.MORE
    body, wire = data[1 : LENGTH - 1], data[:LENGTH]
    return Packet(body, wire) if _encode(body) == wire else Scan.JUNK


FRAMING = Framing(_encode, _take, LENGTH)


def frame(address: int, code: int, data: int = 0) -> bytes:
    """Return a command or a reply with 16 bits of data."""
    return _encode(bytes([address, *code.to_bytes(2, "big"), *data.to_bytes(2, "big")]))


def fields(packet: Packet) -> tuple[int, int, int]:
    """Return what `frame` was given."""
    body = packet.body
    return body[0], int.from_bytes(body[1:3], "big"), int.from_bytes(body[3:5], "big")


def velocity(address: int, pan: int, tilt: int) -> bytes:
    """Return the command to turn at speeds from -FASTEST to FASTEST. Both zero is the stop."""
    sideways = LEFT if pan > 0 else RIGHT if pan < 0 else 0
    vertical = DOWN if tilt > 0 else UP if tilt < 0 else 0
    return frame(address, sideways | vertical, abs(pan) << 8 | abs(tilt))
