"""The HM-TM5X's wire format: `F0 SIZE address class subclass flag data… SUM FF`.

SIZE and SUM cover the bytes from the address to the data. Nothing is escaped, and F0 or FF can be
data or checksum, so only SIZE says where a frame ends.
"""

from __future__ import annotations

from thermal_ros.protocols.framing import Framing, Packet, Scan

ADDRESS = 0x36
WRITE, READ, REPLY, ERROR = 0x00, 0x01, 0x03, 0x04  # the flag

_START, _END = 0xF0, 0xFF
# The manual's longest body has 9 bytes. The rest is room for a longer model name.
_SIZES = range(4, 65)


def _encode(body: bytes) -> bytes:
    return bytes([_START, len(body), *body, sum(body) & 0xFF, _END])


def _take(data: bytes) -> Packet | Scan:
    if data[0] != _START or (len(data) > 1 and data[1] not in _SIZES):
        return Scan.JUNK
    if len(data) < 2 or len(data) < data[1] + 4:
        return Scan.MORE
    wire = data[: data[1] + 4]
    body = wire[2:-2]
    return Packet(body, wire) if wire == _encode(body) else Scan.JUNK


FRAMING = Framing(_encode, _take, longest=_SIZES[-1] + 4)
