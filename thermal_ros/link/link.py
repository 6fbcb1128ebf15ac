"""Requests and replies over one port, one at a time."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Protocol

from thermal_ros.errors import LinkError
from thermal_ros.protocols.framing import Framing, Packet, Parser
from thermal_ros.protocols.request import Request, Verdict


class Port(Protocol):
    """A stream of bytes. Its methods raise LinkError when it is gone."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """Return what has arrived, waiting up to `timeout` seconds for the first byte."""

    def close(self) -> None: ...


class Link:
    """Sends a request and waits for its answer. Other packets go to `on_unasked`."""

    def __init__(self, port: Port, framing: Framing) -> None:
        self._port = port
        self._parser = Parser(framing)
        self.on_unasked: Callable[[Packet], None] = lambda _: None

    def ask(self, request: Request) -> Packet:
        self._port.write(request.wire)
        if request.judge is None:
            return Packet(b"", b"")
        deadline = time.monotonic() + request.timeout
        answer = None
        while answer is None and (left := deadline - time.monotonic()) > 0:
            for packet in self._parser.feed(self._port.read(left)):
                verdict = request.judge(packet) if answer is None else Verdict.OTHER
                if verdict is Verdict.ANSWER:
                    answer = packet
                elif verdict is Verdict.OTHER:
                    self.on_unasked(packet)
        if answer is None:
            raise LinkError(f"no reply to {request.wire.hex(' ').upper()}")
        return answer
