"""A request, with the rule that recognises its reply."""

from __future__ import annotations

import enum
from collections.abc import Callable
from dataclasses import dataclass

from thermal_ros.protocols.framing import Packet


class Verdict(enum.Enum):
    """What a packet means to the request that is waiting."""

    OTHER = enum.auto()  # not for this request
    ACK = enum.auto()  # for this request, but the answer is still to come
    ANSWER = enum.auto()
    RESEND = enum.auto()  # the camera did not act on the request and wants it again


class Effect(enum.Enum):
    """What a request does to the camera, which decides whether it may be sent twice."""

    QUERY = enum.auto()  # nothing
    WRITE = enum.auto()  # twice is the same as once
    ONCE = enum.auto()  # a step, a toggle, a shutter: never repeated for lack of a reply


@dataclass(frozen=True)
class Request:
    """Bytes to send. `judge` is None if no reply is due; it raises CameraError at a refusal."""

    wire: bytes
    effect: Effect
    judge: Callable[[Packet], Verdict] | None
    timeout: float = 0.3
