"""What all wire formats share: packets, and a parser that finds them in a stream.

Rules: there is no I/O here. How bytes are chunked never changes the packets. Whatever is not a
valid packet is skipped one byte at a time, so damage costs only the packet it hit. No more than one
packet's bytes are kept between calls.
"""

from __future__ import annotations

import enum
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Packet:
    """A valid frame: `body` is what its length and checksum protect, `wire` all of its bytes."""

    body: bytes
    wire: bytes


class Scan(enum.Enum):
    """Why some bytes do not begin with a packet."""

    MORE = enum.auto()  # they may, once more have come
    JUNK = enum.auto()  # they never will


@dataclass(frozen=True)
class Framing:
    """A wire format. `take` judges the start of at most `longest` bytes, and at least one."""

    encode: Callable[[bytes], bytes]
    take: Callable[[bytes], Packet | Scan]
    longest: int


class Parser:
    """Turns a stream of bytes into packets."""

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self.buffer = b""
        self.skipped = 0  # bytes that belonged to no packet

    def feed(self, data: bytes) -> list[Packet]:
        """Return the packets that these bytes complete."""
        buffer, at, packets = self.buffer + data, 0, []
        while at < len(buffer) and (found := self._take(buffer, at)) is not Scan.MORE:
            if isinstance(found, Packet):
                packets.append(found)
                at += len(found.wire)
            else:
                self.skipped += 1
                at += 1
        self.buffer = buffer[at:]
        return packets

    def flush(self) -> list[Packet]:
        """When the line is quiet, return packets that are stuck behind a false start.

        Noise can look like the head of a long packet. A start with no packet behind it is kept,
        since it may be the first half of a slow reply.
        """
        buffer = self.buffer
        for at in range(1, len(buffer)):
            if isinstance(self._take(buffer, at), Packet):
                self.buffer = b""
                self.skipped += at
                return self.feed(buffer[at:]) + self.flush()
        return []

    def _take(self, buffer: bytes, at: int) -> Packet | Scan:
        window = buffer[at : at + self._framing.longest]
        found = self._framing.take(window)
        return Scan.JUNK if found is Scan.MORE and len(window) == self._framing.longest else found
