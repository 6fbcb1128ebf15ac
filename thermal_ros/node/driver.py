"""The configured node: makes the parts, and keeps parameters, status and diagnostics current."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import ExitStack

from rclpy.node import Node

from thermal_ros.config.resolve import Config
from thermal_ros.motion.geometry import Geometry
from thermal_ros.node.diagnostics import Diagnostics
from thermal_ros.node.frames import Frames
from thermal_ros.node.measurements import Measurements
from thermal_ros.node.parameters import Parameters
from thermal_ros.node.services import Services
from thermal_ros.node.session import Parts, Session
from thermal_ros.node.stamps import Stamps
from thermal_ros.node.status import Status
from thermal_ros.node.topics import Topics
from thermal_ros.node.transport import Plan
from thermal_ros.values import Value


class Driver:
    """All its methods run on the executor."""

    def __init__(
        self, node: Node, config: Config, parameters: Parameters, transport: Plan, stack: ExitStack
    ) -> None:
        self._parameters = parameters
        self._parts = _make_parts(node, config, stack)
        self._session: Session | None = None
        self._status = Status(self._parts)
        self._diagnostics = Diagnostics(self._parts, transport)
        self._wake = node.create_guard_condition(self.refresh)
        stack.callback(node.destroy_guard_condition, self._wake)
        Services(self._parts, lambda: self._session, stack)
        parameters.target = self
        stack.callback(setattr, parameters, "target", None)
        self.refresh()

    def activate(self, stack: ExitStack) -> None:
        stack.callback(self._switch, None)
        self._switch(Session(self._parts, self._wake.trigger, stack))

    @property
    def busy(self) -> bool:
        """Whether there is anything that must be looked at often."""
        moving = self._session and self._session.motion.status.moving
        return bool(moving or self._parts.measurements.analyzer.alarms)

    def tick(self) -> None:
        self._parts.measurements.tick()
        if self._session and self._session.control:
            self._session.control.tick()
        self._status.update(self._session)
        self._diagnostics.update(self._session)

    def reconfigure(self, params: Mapping[str, Value]) -> None:
        self._parts.measurements.reconfigure(params)
        self._parts.frames.reconfigure(params)

    def write_setting(self, name: str, value: Value) -> Future[bool] | None:
        control = self._session and self._session.control
        return control.supervisor.set(name, value) if control else None

    def refresh(self) -> None:
        """Show the camera's settings as last read, or the user's where they are still pending."""
        if self._session and (link := self._session.link):
            config = self._parts.config
            known = {name: link.settings.get(name) for name in config.model.settings}
            waiting = {name: config.settings.get(name, known[name]) for name in link.pending}
            self._parameters.show(known | waiting)
        self._status.update(self._session)

    def _switch(self, session: Session | None) -> None:
        self._session = session
        self._parts.frames.latest = None
        self.refresh()


def _make_parts(node: Node, config: Config, stack: ExitStack) -> Parts:
    params, log = config.params, node.get_logger()
    name = config.camera_name(node.get_fully_qualified_name())
    geometry = Geometry(params, config.model, name, log.warning)
    for warning in geometry.warnings:
        log.warning(warning)
    topics = Topics(node, config.pixels, stack)
    stamps = Stamps(node, config.frame_id(node.get_fully_qualified_name()))
    measurements = Measurements(topics, stamps, params, config.model)
    frames = Frames(topics, stamps, measurements, geometry, params, stack)
    return Parts(node, config, name, topics, stamps, geometry, measurements, frames)
