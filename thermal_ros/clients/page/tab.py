"""One browser tab, on a WebSocket.

The tab sends JSON objects with an `op`; one that has an `id` gets a `reply`. We send the parts of
the `state` that changed, and pictures: a line of JSON followed by a JPEG, in one binary message, so
that a picture never shows beside another's scale. The next picture goes only when the tab asks for
it, so a slow link skips frames and does not fall behind.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import time
from collections.abc import Coroutine
from typing import Any

from aiohttp import WSMsgType, web

from thermal_ros.base.errors import ConfigError, ThermalError
from thermal_ros.base.values import Flag, Several, Text, lookup
from thermal_ros.clients.page.camera import Camera
from thermal_ros.clients.page.patience import within
from thermal_ros.clients.page.picture import Picture
from thermal_ros.clients.page.services import PIXEL, SERVICES

MOST_REQUESTS = 16  # that wait for the node at one time
_STATE_PERIOD = 0.1
# A held button repeats itself five times as often. The node's own timeout may be much longer.
_HOLD = 0.5
_LAST_STOP = 2.0

Message = dict[str, Any]


class Tab:
    """What a tab set moving stops when it goes. Other clients' motion is left alone."""

    def __init__(self, socket: web.WebSocketResponse, camera: Camera) -> None:
        self._socket = socket
        self._camera = camera
        self._sending = asyncio.Lock()
        self._told: Message = {}
        self._trend_told = 0
        self._wants_picture = asyncio.Event()
        self._shown: Picture | None = None
        self._pointer: list[int] | None = None
        self._holding: asyncio.TimerHandle | None = None
        self._goals = 0
        self._requests: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Serve the tab until its socket closes."""
        feeds = [asyncio.create_task(feed()) for feed in (self._feed_state, self._feed_pictures)]
        try:
            async for message in self._socket:
                if message.type == WSMsgType.TEXT:
                    await self._receive(message.data)
        finally:
            under_way = self._goals
            for task in (*feeds, *self._requests):
                task.cancel()
            self._camera.leave(self)
            self._release()
            if under_way:
                with contextlib.suppress(ThermalError, asyncio.TimeoutError):
                    await within(_LAST_STOP, self._camera.services.call("stop", {}))

    async def _receive(self, text: str) -> None:
        at_once = {"watch": self._watch, "next": self._next, "point": self._point, "jog": self._jog}
        slow = {"set": self._set, "call": self._call, "record": self._record}
        message: Message = {}
        try:
            message = _parse(text)
            op = lookup(message.get("op"), {name: name for name in (*at_once, *slow)}, "op")
            if op in at_once:
                await at_once[op](message)
            elif len(self._requests) >= MOST_REQUESTS and message.get("name") != "stop":
                raise ConfigError(f"{MOST_REQUESTS} requests are waiting, which is the limit")
            else:
                task = asyncio.create_task(self._answer(message, slow[op](message)))
                self._requests.add(task)
                task.add_done_callback(self._requests.discard)
                await asyncio.sleep(0)  # so that it goes out even if the tab closes next
        except ThermalError as error:
            await self._reply(message, False, str(error))

    async def _answer(self, message: Message, work: Coroutine[Any, Any, str]) -> None:
        try:
            outcome = True, await work
        except ThermalError as error:
            outcome = False, str(error)
        await self._tell_state()  # first, so that the page has the new values when it hears
        await self._reply(message, *outcome)

    async def _reply(self, message: Message, success: bool, text: str) -> None:
        await self._send({"reply": {"id": message.get("id"), "success": success, "message": text}})

    async def _watch(self, message: Message) -> None:
        self._camera.watch(self, Flag().check("visible", message.get("visible")))

    async def _next(self, _: Message) -> None:
        self._wants_picture.set()

    async def _point(self, message: Message) -> None:
        at = message.get("at")
        self._pointer = None if at is None else Several(PIXEL, ("x", "y")).check("at", at)
        await self._send({"spot": self._spot()})

    async def _jog(self, message: Message) -> None:
        moving = self._camera.services.jog(message.get("speeds"))
        if self._holding:
            self._holding.cancel()
        loop = asyncio.get_running_loop()
        self._holding = loop.call_later(_HOLD, self._release) if moving else None

    def _release(self) -> None:
        if self._holding:
            self._holding.cancel()
            self._holding = None
            self._camera.services.jog({})

    async def _set(self, message: Message) -> str:
        values = message.get("values")
        if not isinstance(values, dict):
            raise ConfigError("values: expected an object of names and values")
        text = Text().check
        return await self._camera.set(
            {text("name", n): None if v is None else text(n, v) for n, v in values.items()}
        )

    async def _call(self, message: Message) -> str:
        name = lookup(message.get("name"), {name: name for name in SERVICES}, "service")
        self._goals += SERVICES[name].moves
        try:
            return await self._camera.services.call(name, message.get("fields", {}))
        finally:
            self._goals -= SERVICES[name].moves

    async def _record(self, message: Message) -> str:
        on = Flag().check("on", message.get("on"))
        # A tab that closes must not leave a bag half begun or half ended.
        return await asyncio.shield(self._camera.recording.switch(on))

    def _spot(self) -> Message | None:
        return self._shown.spot(*self._pointer) if self._shown and self._pointer else None

    async def _feed_state(self) -> None:
        while True:
            await self._tell_state()
            await asyncio.sleep(_STATE_PERIOD)

    async def _tell_state(self) -> None:
        # The second changes even when nothing else does, so that the page can tell a dead link.
        state = self._camera.state() | {"second": int(time.monotonic())}
        news = {k: v for k, v in state.items() if k not in self._told or self._told[k] != v}
        self._told = state
        if trend := self._camera.readings.trend(self._trend_told, time.monotonic()):
            news["trend"], self._trend_told = trend, trend[-1]["second"]
        if news:
            await self._send({"state": news})

    async def _feed_pictures(self) -> None:
        while await self._wants_picture.wait():
            self._shown = picture = await self._camera.video.after(self._shown)
            self._wants_picture.clear()
            about = {
                "fresh_for": self._camera.patience - (time.monotonic() - picture.arrived),
                "ffc": picture.ffc,
                "frozen": picture.about["frozen"],
                "stamp": divmod(picture.about["stamp_ns"], 10**9),
                "scale": picture.scale,
                "spot": self._spot(),
                **self._camera.video.marks(),
            }
            await self._send(json.dumps(about).encode() + b"\n" + picture.jpeg)

    async def _send(self, message: Message | bytes) -> None:
        with contextlib.suppress(ConnectionError):  # `run` is about to hear of it
            async with self._sending:
                if isinstance(message, bytes):
                    await self._socket.send_bytes(message)
                else:
                    await self._socket.send_json(message)


def _parse(text: str) -> Message:
    try:
        message = json.loads(text)
        json.dumps(message, ensure_ascii=False).encode()  # ROS cannot carry half a surrogate pair
    except (ValueError, RecursionError):
        raise ConfigError("the message is not JSON of valid Unicode text") from None
    if not isinstance(message, dict):
        raise ConfigError("the message is not a JSON object")
    return message
