"""What exists while the node is active: the simulator, the link, the video and motion."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass

from rclpy.node import Node

from thermal_ros.config.resolve import SIMULATED, Config
from thermal_ros.link.supervisor import LinkState
from thermal_ros.motion.geometry import Geometry
from thermal_ros.node.control import Control
from thermal_ros.node.frames import Frames
from thermal_ros.node.measurements import Measurements
from thermal_ros.node.motion import MotionPart
from thermal_ros.node.stamps import Stamps
from thermal_ros.node.topics import Topics
from thermal_ros.node.video import Video
from thermal_ros.sim.rig import Rig
from thermal_ros.values import Value


@dataclass(frozen=True)
class Parts:
    """What outlasts a session: all that is made when the node is configured."""

    node: Node
    config: Config
    camera_name: str
    topics: Topics
    stamps: Stamps
    geometry: Geometry
    measurements: Measurements
    frames: Frames

    @property
    def simulated(self) -> bool:
        return any(self.config.params[name] == "sim" for name in SIMULATED)

    def picture(self) -> tuple[int, int, bool]:
        """Return the size of image_raw and whether it holds counts; the model's before a frame."""
        if latest := self.frames.latest:
            return latest.frame.width, latest.frame.height, latest.frame.counts is not None
        sensor = self.config.model.sensor
        return *sensor.sizes[0], "y16" in sensor.layouts[0]


class Session:
    """Starts the parts in order; `stack` stops them in reverse. Either half may be absent."""

    def __init__(self, parts: Parts, changed: Callable[[], None], stack: ExitStack) -> None:
        node, params, model = parts.node, parts.config.params, parts.config.model
        self._parts = parts
        self._changed = changed
        self.control: Control | None = None
        self.video: Video | None = None
        stack.callback(parts.measurements.mark_stale)

        port, head_port, rig = params["serial.port"], params["head.port"], None
        if parts.simulated:
            rig = Rig(model, params)
            rig.start()
            stack.callback(rig.stop)
            port = rig.port if port == "sim" else port
            head_port = rig.head_port if head_port == "sim" else head_port
        if params["video.source"]:
            self.video = Video(node, params, model, rig, stack)
            self._follow_unit({})
        if port:
            self.control = Control(
                node,
                parts.config,
                port,
                parts.topics,
                parts.stamps,
                parts.measurements,
                parts.geometry,
            )
            self.control.followers = [self._follow]
            self.control.start(stack)

        supervisor = self.control.supervisor if self.control else None
        self.motion = MotionPart(
            node, params, model, supervisor, parts.geometry, parts.camera_name, head_port, changed
        )
        if self.control:
            self.control.followers = [self._follow, self.motion.link_changed]
            self.motion.link_changed(self.control.supervisor.state)
        if self.video:
            self.video.start([parts.frames.publish, self.motion.on_frame], stack)
        stack.enter_context(closing(self.motion))  # last, so that it is stopped first

    @property
    def link(self) -> LinkState | None:
        return self.control.supervisor.state if self.control else None

    def _follow(self, state: LinkState) -> None:
        """Tell the parts that depend on the camera's settings. Runs on the link thread."""
        parts, settings = self._parts, state.settings
        parts.geometry.camera_changed(settings)
        parts.measurements.analyzer.camera_changed(settings)
        parts.frames.renderer.follow(settings.get("palette"))
        if self.video:
            self.video.reader.follow(parts.config.model.sensor.stream_format(settings))
        self._follow_unit(settings)
        self._changed()

    def _follow_unit(self, settings: Mapping[str, Value]) -> None:
        """Until the camera has told its unit, and without a port, the user's word counts."""
        unit = {**self._parts.config.settings, **settings}.get("temperature_unit")
        if self.video:
            self.video.reader.set_temperature_unit(unit or "celsius")
