"""The node's services, other than those of motion.

Work that touches the disk goes to one thread, "files", so that a slow card holds up nothing else.
"""

from __future__ import annotations

import json
import math
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from sensor_msgs.srv import SetCameraInfo
from std_srvs.srv import Trigger

from thermal_ros.base.errors import ConfigError, LinkError, ThermalError, VideoError
from thermal_ros.base.values import lookup
from thermal_ros.cameras import table
from thermal_ros.node.active import ActiveNode
from thermal_ros.node.context import NodeContext
from thermal_ros.node.health.status import streaming
from thermal_ros.node.middleware.futures import finished
from thermal_ros.node.recording.snapshot import take_snapshot
from thermal_ros.srv import Command, Snapshot

TRIGGERS = ("ffc", "background_correction", "save_settings", "factory_reset")

Handler = Callable[[Any, Any], Awaitable[str]]


class Services:
    """A handler returns the message of its success, or raises that of its failure."""

    def __init__(
        self, context: NodeContext, active: Callable[[], ActiveNode | None], stack: ExitStack
    ) -> None:
        self._context = context
        self._active = active
        self._files = stack.enter_context(ThreadPoolExecutor(1, "files"))
        triggers = [name for name in TRIGGERS if name in context.config.model.commands]
        services: dict[str, tuple[Any, Handler]] = {
            **{name: (Trigger, partial(self._trigger, name)) for name in triggers},
            "command": (Command, self._command),
            "snapshot": (Snapshot, self._snapshot),
            "set_camera_info": (SetCameraInfo, self._set_camera_info),
            "~/set_camera_info": (SetCameraInfo, self._set_camera_info),
        }
        group = ReentrantCallbackGroup()
        for name, (kind, handler) in services.items():
            service = context.node.create_service(
                kind, name, _replying(handler), callback_group=group
            )
            stack.callback(context.node.destroy_service, service)

    async def _trigger(self, name: str, _request: Any, _response: Any) -> str:
        await self._call(name, [], confirm=True)
        return f"{name}: done"

    async def _command(self, request: Any, response: Any) -> str:
        fields = await self._call(request.name, request.args, request.confirm)
        response.result = json.dumps({name: _known(value) for name, value in fields.items()})
        return ", ".join(f"{name}: {value}" for name, value in fields.items()) or "done"

    async def _call(self, name: str, args: list[str], confirm: bool) -> table.Fields:
        config, active = self._context.config, self._active()
        rows: dict[str, table.Command | table.Reading] = {
            **config.model.commands,
            **config.model.readings,
        }
        row = lookup(
            name,
            rows,
            f"{config.model.name} command",
            f"See `thermal-ros models {config.model.name}`",
        )
        if not active:
            raise LinkError("the node is not active")
        if not active.control:
            raise ConfigError(f"{row.name} needs the camera, but serial.port is empty")

        def flag_frames() -> None:
            if active.video and row.name == "ffc":
                active.video.reader.expect_ffc(time.monotonic() + config.model.sensor.ffc_time)

        link = active.control.connection
        work = link.call(row.name, *args, confirm=confirm, before_sending=flag_frames)
        return await finished(self._context.node, work)

    async def _snapshot(self, request: Any, response: Any) -> str:
        context, active = self._context, self._active()
        if not (active and context.frames.latest and streaming(context, active)):
            raise VideoError("no frames are arriving")
        work = self._files.submit(
            take_snapshot, context, context.frames.latest, active.link, request.name
        )
        response.files = [str(path) for path in await finished(context.node, work)]
        return f"wrote {', '.join(response.files)}"

    async def _set_camera_info(self, request: Any, _response: Any) -> str:
        info, context = request.camera_info, self._context
        matrices = (info.distortion_model, info.d, info.k, info.r, info.p)
        counts = context.picture()[2]
        work = self._files.submit(
            context.geometry.store, info.width, info.height, *matrices, counts
        )
        return f"saved to {await finished(context.node, work)}"


def _replying(handler: Handler) -> Callable[[Any, Any], Awaitable[Any]]:
    async def reply(request: Any, response: Any) -> Any:
        try:
            message = await handler(request, response)
            response.success = True
        except ThermalError as error:
            message = str(error)
        setattr(response, "message" if hasattr(response, "message") else "status_message", message)
        return response

    return reply


def _known(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
