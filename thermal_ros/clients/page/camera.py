"""What is known of the camera node, and how fresh that is.

A node that is killed stays in the ROS graph for many seconds, and its latched alarms never change
again. So it counts as present only while it answers a question that is asked twice a second.
"""

from __future__ import annotations

import asyncio
import contextlib
import math
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import GetState
from rcl_interfaces.msg import ParameterEvent
from sensor_msgs.msg import JointState

from thermal_ros.base.errors import LinkError, VideoError
from thermal_ros.clients.page.alarm_log import AlarmLog
from thermal_ros.clients.page.bridge import Bridge, Feed
from thermal_ros.clients.page.json_values import plain
from thermal_ros.clients.page.patience import within
from thermal_ros.clients.page.picture import Picture
from thermal_ros.clients.page.readings import Readings
from thermal_ros.clients.page.recording import Recording
from thermal_ros.clients.page.services import Services
from thermal_ros.clients.page.settings import Settings
from thermal_ros.clients.page.video import QUALITY, Video
from thermal_ros.config.arguments import NAME
from thermal_ros.msg import AlarmEvent, Alarms, CameraStatus, Temperatures
from thermal_ros.node.middleware.topics import EVENTS

_PULSE = 0.5
# Seconds without an answer, a frame or a measurement after which the last one is stale.
_SILENCE = 2.0
# Parameters are read when an event says that one changed, and this often in case one was missed.
_REREAD = 10.0
_DIAGNOSTICS_LAST = 5.0
_LONGEST_FFC = 6.0
_BACKLOG = 8  # measurements; with more, a busy machine would show old ones as new
_CAMERAS = 16  # that may share a topic


class Camera:
    """Shared by all tabs. Its `tasks` must be running."""

    def __init__(self, bridge: Bridge, bags: Path) -> None:
        self._bridge = bridge
        self._name = NAME
        self._lifecycle = ""  # empty once a question has gone unanswered
        self._answered = -math.inf
        self._era: object = None  # changes when the node restarts or makes a transition
        self._changed = asyncio.Event()
        self._reading = asyncio.Lock()
        self._latest: dict[str, Any] = {}
        self._arrived: dict[str, float] = {}
        self._tabs: dict[object, bool] = {}  # and whether each is visible
        self._published: set[str] = set()
        self.settings = Settings(bridge)
        self.services = Services(bridge)
        self.readings = Readings(lambda: self.settings.values)
        self.video = Video(lambda: self.settings.values, self.readings)
        self.recording = Recording(bridge.namespace, bags)
        self._log = AlarmLog(self.readings.stated)
        self.tasks = (self._follow_node, self._follow_settings, self.video.run, self.recording.run)

    @property
    def patience(self) -> float:
        """The age at which a frame is stale. A slow replay gets longer."""
        return float(max(_SILENCE, 2 / (self.settings.values.get("video.rate") or math.inf)))

    def watch(self, tab: object, watching: bool) -> None:
        self._tabs[tab] = watching
        self._listen()

    def leave(self, tab: object) -> None:
        self._tabs.pop(tab, None)
        self._listen()

    async def set(self, typed: Mapping[str, str | None]) -> str:
        """Set parameters, and return once `settings` shows what became of them."""
        try:
            return await self.settings.write(self._name, typed)
        finally:
            with contextlib.suppress(LinkError):
                await self.read_settings()

    async def read_settings(self) -> None:
        async with self._reading:
            await self.settings.read(self._name, self._era)

    async def scene(self) -> Picture:
        """Return a fresh picture that is not of the shutter, whether or not a tab is open."""

        async def fresh() -> Picture:
            picture = await self.video.after(None)
            while picture.ffc or time.monotonic() - picture.arrived > self.patience:
                picture = await self.video.after(picture)
            return picture

        if not self._lifecycle and not self._bridge.publishers("image_raw"):
            raise VideoError("no frames are arriving")
        self.watch(asker := object(), True)
        try:
            return await within(self.patience + _LONGEST_FFC, fresh())
        except asyncio.TimeoutError:
            raise VideoError(self.video.problem or "no frames are arriving") from None
        finally:
            self.leave(asker)

    def provenance(self) -> dict[str, Any]:
        """Return what a snapshot says of its camera."""
        status, values = self._latest.get("status", CameraStatus()), self.settings.values
        identity = {key: getattr(status, key) for key in ("product", "serial_number", "firmware")}
        own = [about["name"] for about in self.settings.controls if about.get("owner") == "camera"]
        return {
            "model": status.model,
            "simulated": status.simulated,
            "identity": {key: text for key, text in identity.items() if text},
            "settings": {name: values[name] for name in own if values.get(name) is not None},
        }

    def state(self) -> dict[str, Any]:
        """Return all that the page shows, other than the picture. What is unknown is None."""
        now = time.monotonic()
        present = bool(self._lifecycle) and now - self._answered < _SILENCE
        age = {topic: now - when for topic, when in self._arrived.items()}
        latest = {topic: plain(message) for topic, message in self._latest.items()}
        alarms = latest["alarms"]["alarms"] if "alarms" in latest else None
        heard = "alarms" in age and "alarms" in self._published
        if alarms is not None and not (present and self._lifecycle == "active" and heard):
            alarms = [alarm | {"stale": True} for alarm in alarms] or None
        joints = latest.get("joint_states") if present else None
        diagnosed = present and age.get("health", math.inf) < _DIAGNOSTICS_LAST
        return {
            "node": {
                "namespace": self._bridge.namespace,
                "seen": self._answered > -math.inf,
                "lifecycle": self._lifecycle if present else "",
                "status_known": present and "status" in age,
                "video_problem": self.video.problem,
            },
            "status": latest.get("status"),
            "alarms": alarms,
            "alarm_log": self._log.shown()
            | {"heard": present and "alarm_events" in self._published},
            "temperatures": self.readings.shown(self.patience, now),
            "joints": joints and dict(zip(joints["name"], joints["position"], strict=False)),
            "health": latest["health"] if diagnosed else [],
            "services": self.services.offered if present else [],
            "recording": self.recording.shown(),
            "controls": self.settings.controls,
            "values": self.settings.values,
        }

    def _listen(self) -> None:
        feeds = {"/parameter_events": Feed(ParameterEvent, self._on_event, depth=100)}
        # Leaving these while the node is away brings their present state when it is back.
        if self._lifecycle:
            feeds["status"] = Feed(CameraStatus, partial(self._keep, "status"), latched=True)
        if "status" in self._latest:  # which tells this camera's messages from others'
            feeds["alarm_events"] = Feed(AlarmEvent, self._on_alarm_event, depth=EVENTS["depth"])
        if self._lifecycle and "status" in self._arrived:
            feeds["alarms"] = Feed(Alarms, self._on_alarms, depth=_CAMERAS, latched=True)
        watched = any(self._tabs.values())
        frames = self.video.feeds(watched, bool(self._bridge.publishers(QUALITY)))
        if self._tabs:  # a hidden one too, for its trends
            feeds |= frames
            feeds["temperatures"] = Feed(Temperatures, self._on_temperatures, depth=_BACKLOG)
        if watched:
            feeds["joint_states"] = Feed(JointState, self._on_joints, depth=_CAMERAS)
            feeds["/diagnostics"] = Feed(DiagnosticArray, self._on_diagnostics, depth=20)
        self._bridge.listen(feeds)

    def _keep(self, topic: str, message: object) -> None:
        self._latest[topic], self._arrived[topic] = message, time.monotonic()

    def _is_ours(self, message: Any) -> bool:
        """Several cameras may be remapped to one topic, and another's "clear" is not ours."""
        status = self._latest.get("status")
        return status is None or bool(message.header.frame_id == status.header.frame_id)

    def _on_alarms(self, message: Alarms) -> None:
        if self._is_ours(message):
            self._keep("alarms", message)
            self._log.take_alarms(message.alarms)

    def _on_alarm_event(self, event: AlarmEvent) -> None:
        if self._is_ours(event):
            self._log.take_event(event)

    def _on_temperatures(self, message: Temperatures) -> None:
        if self._is_ours(message):
            self.readings.take(message, time.monotonic())

    def _on_joints(self, message: JointState) -> None:
        """The topic may be the whole robot's."""
        if any(name.endswith(("_pan_joint", "_tilt_joint")) for name in message.name):
            self._keep("joint_states", message)

    @property
    def _full_name(self) -> str:
        return f"{self._bridge.namespace.rstrip('/')}/{self._name}"

    def _on_event(self, event: ParameterEvent) -> None:
        if event.node == self._full_name:
            self._changed.set()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        if ours := [s for s in message.status if f"/{s.name}".startswith(f"{self._full_name}: ")]:
            self._keep("health", ours)

    async def _follow_node(self) -> None:
        while True:
            publishers = self._bridge.publishers("status")
            names = [p.node_name for p in publishers if p.node_namespace == self._bridge.namespace]
            # The node may have another name, and a dead one of yet another may still be listed.
            if names and not self._lifecycle:
                later = names[names.index(self._name) + 1 :] if self._name in names else []
                self._name = (later or names)[0]
            await self._ask_state()
            era = (self._lifecycle, sorted(bytes(p.endpoint_gid) for p in publishers))
            if era != self._era:
                self._era = era
                if self._lifecycle == "active":  # it may be another camera now
                    self._latest.pop("joint_states", None)
                    self.readings.restart()
                self._changed.set()
            self._published = {t for t in ("alarms", "alarm_events") if self._bridge.publishers(t)}
            self.services.look(self._name)
            self._listen()
            await asyncio.sleep(_PULSE)

    async def _ask_state(self) -> None:
        try:
            reply = await self._bridge.call(GetState, f"{self._name}/get_state", _SILENCE)
            self._lifecycle, self._answered = reply.current_state.label, time.monotonic()
        except LinkError:
            self._lifecycle = ""
            self._arrived.clear()

    async def _follow_settings(self) -> None:
        while True:
            self._changed.clear()
            pause = _PULSE
            if self.settings.reachable(self._name) and self._lifecycle:
                with contextlib.suppress(LinkError):
                    await self.read_settings()
                    pause = _REREAD
            await asyncio.sleep(0.1)  # events come in bursts
            with contextlib.suppress(asyncio.TimeoutError):
                await within(pause, self._changed.wait())
