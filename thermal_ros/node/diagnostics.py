"""`/diagnostics`, after REP 107: once a second, and at once when a level changes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from thermal_ros.node.session import Parts, Session
from thermal_ros.node.status import streaming
from thermal_ros.node.transport import Plan

OK, WARN, ERROR = range(3)
PERIOD = 1.0
# A shutter correction freezes or flattens the picture too, but not for this many seconds.
STUCK = 3.0
# Seconds for which a dropped frame stays a warning.
RECENT = 5.0

Report = tuple[int, str, Mapping[str, object]]


class Diagnostics:
    """Judges the link, the video, temperatures and motion."""

    def __init__(self, parts: Parts, transport: Plan) -> None:
        self._parts = parts
        self._transport = transport
        self._checks: dict[str, Callable[[Session], Report]] = {
            "link": self._link,
            "video": self._video,
            "temperature": self._temperature,
            "motion": lambda session: session.motion.diagnostic(),
        }
        self._levels: list[int] = []
        self._published = -math.inf
        self._dropped = (0, -math.inf)  # how many, and when that last grew

    def update(self, session: Session | None) -> None:
        parts = self._parts
        if not parts.topics.wanted("/diagnostics"):
            return
        reports = {
            name: check(session) if session else (WARN, "the node is not active", {})
            for name, check in self._checks.items()
        }
        levels, now = [report[0] for report in reports.values()], time.monotonic()
        if levels == self._levels and now - self._published < PERIOD:
            return
        self._levels, self._published = levels, now
        serial = session.link.identity.get("serial_number", "") if session and session.link else ""
        statuses = [
            DiagnosticStatus(
                level=bytes([level]),
                name=f"{parts.node.get_fully_qualified_name().lstrip('/')}: {name}",
                message=message,
                hardware_id=f"{parts.config.model.name} {serial}".rstrip(),
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            )
            for name, (level, message, values) in reports.items()
        ]
        header = parts.stamps.header(parts.stamps.now())
        parts.topics.publish("/diagnostics", DiagnosticArray(header=header, status=statuses))

    def _link(self, session: Session) -> Report:
        if not (link := session.link):
            stranded = list(self._parts.config.warnings())
            return _worst("no control: serial.port is empty", {}, (WARN, "; ".join(stranded)))
        return _worst(
            "connected",
            {"port": self._parts.config.params["serial.port"], **link.counters},
            (ERROR, not link.connected and (link.message or "connecting")),
            (WARN, "; ".join(link.failed.values())),
            (WARN, link.identity.get("warning")),
            (WARN, bool(link.pending) and f"pending: {', '.join(link.pending)}"),
        )

    def _video(self, session: Session) -> Report:
        if not session.video:
            return OK, "no video: video.source is empty", {}
        health, now = session.video.reader.health, time.monotonic()
        if health.dropped != self._dropped[0]:
            self._dropped = (health.dropped, now if health.dropped else -math.inf)
        flowing = streaming(self._parts, session)
        return _worst(
            "streaming",
            {
                "source": self._parts.config.params["video.source"],
                "format": health.format,
                "rate": f"{health.rate:.1f}",
                "frames": health.frames,
                "dropped": health.dropped,
                "not compressed in time": self._parts.frames.skipped,
                "transport": self._transport.message,
            },
            (ERROR, session.video.failure),
            (WARN if flowing else ERROR, health.error),
            (WARN, health.ended and "the replay has ended"),
            (ERROR, not flowing and "no frames"),
            (ERROR, health.frozen_for > STUCK and f"frozen for {health.frozen_for:.0f} s"),
            (WARN, health.flat_for > STUCK and f"flat for {health.flat_for:.0f} s"),
            (WARN, now - self._dropped[1] < RECENT and "dropping frames"),
            (WARN, not self._transport.enough and self._transport.message),
        )

    def _temperature(self, session: Session) -> Report:
        analyzer = self._parts.measurements.analyzer
        curve, alarms = analyzer.curve, analyzer.alarms
        stale = ", ".join(alarm.name for alarm in alarms if alarm.stale)
        active = ", ".join(alarm.name for alarm in alarms if alarm.active)
        return _worst(
            analyzer.note or f"temperatures are {curve.source if curve else 'from the camera'}",
            {
                "sensor (°C)": session.control.sensor_temperature if session.control else math.nan,
                "fit error (°C)": f"{curve.error if curve else math.nan:.2f}",
            },
            (ERROR, stale and f"stale alarms: {stale}. {analyzer.note}".rstrip()),
            (WARN, active and f"active alarms: {active}"),
        )


def _worst(
    fine: str, values: Mapping[str, object], *troubles: tuple[int, str | bool | None]
) -> Report:
    """Report the first trouble that has a message."""
    level, message = next(((level, text) for level, text in troubles if text), (OK, fine))
    return level, str(message), values
