"""The `status` topic."""

from __future__ import annotations

import math
import time
from typing import Any

from thermal_ros.msg import CameraStatus
from thermal_ros.node.motion import MotionStatus
from thermal_ros.node.session import Parts, Session

# Seconds without a frame after which a stream has stopped, unless its rate is slower still.
SILENCE = 1.0
_AT_REST = MotionStatus(math.nan, math.nan, [], False, [], [])


def streaming(parts: Parts, session: Session | None) -> bool:
    latest = parts.frames.latest
    patience = max(SILENCE, 2 / (parts.config.params["video.rate"] or math.inf))
    return bool(session and latest and time.monotonic() - latest.frame.captured < patience)


class Status:
    """Publishes when anything in the message has changed."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._published = ""

    def update(self, session: Session | None) -> None:
        parts = self._parts
        fields = {
            "model": parts.config.model.name,
            "simulated": parts.simulated,
            "streaming": streaming(parts, session),
            **self._link(session),
            **self._optics(session),
        }
        text = repr(fields)  # NaN is unequal to itself, but its text is not
        if text != self._published:
            self._published = text
            header = parts.stamps.header(parts.stamps.now())
            parts.topics.publish("status", CameraStatus(header=header, **fields))

    def _link(self, session: Session | None) -> dict[str, Any]:
        if not session or not (link := session.link):
            return {
                "message": "serial.port is empty" if session else "the node is not active",
                "pending": list(self._parts.config.settings),
                "digital_zoom": math.nan,
            }
        identity = ("product", "serial_number", "firmware")
        return {
            "connected": link.connected,
            "message": "; ".join(filter(None, (link.message, *link.failed.values()))),
            "pending": list(link.pending),
            "digital_zoom": float(link.settings.get("digital_zoom") or math.nan),
            **{name: str(link.identity.get(name, "")) for name in identity},
        }

    def _optics(self, session: Session | None) -> dict[str, Any]:
        parts = self._parts
        intrinsics = parts.geometry.intrinsics(*parts.picture())
        motion = session.motion.status if session else _AT_REST
        return {
            **motion._asdict(),
            "zoom": float(motion.zoom),
            "focus": float(motion.focus),
            "focal_length": float(parts.geometry.focal_length),
            "horizontal_fov": float(intrinsics.horizontal_fov),
            "vertical_fov": float(intrinsics.vertical_fov),
            "geometry": intrinsics.quality,
            "moving": bool(motion.moving),
        }
