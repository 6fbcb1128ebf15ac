"""The web server: the page's files, its WebSocket, the settings as YAML, and snapshots."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from pathlib import Path

from aiohttp import WSCloseCode, web
from aiohttp.http import HttpProcessingError

from thermal_ros.base.errors import ThermalError
from thermal_ros.clients.page.access import Access
from thermal_ros.clients.page.bridge import Bridge
from thermal_ros.clients.page.camera import Camera
from thermal_ros.clients.page.config_export import as_yaml
from thermal_ros.clients.page.patience import within
from thermal_ros.clients.page.snapshot import zipped
from thermal_ros.clients.page.tab import Tab

STATIC = Path(__file__).with_name("static")
MOST_TABS = 16
LONGEST_MESSAGE = 1 << 17
_GRACE = 2.0  # seconds for requests under way at the end; aiohttp may wait twice as long
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES |= {".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Site:
    """The handlers."""

    def __init__(self, camera: Camera, access: Access) -> None:
        self._camera = camera
        self._sockets: set[web.WebSocketResponse] = set()
        # Not aiohttp's static route, which refuses the links of `colcon --symlink-install`.
        self._files = {path.name: path for path in STATIC.iterdir() if path.suffix in _TYPES}
        self.app = web.Application(middlewares=[access.guard])
        self.app.router.add_get("/socket", self._socket)
        self.app.router.add_get("/settings.yaml", self._yaml)
        self.app.router.add_get("/snapshot.zip", self._snapshot)
        self.app.router.add_get("/{name:[^/]*}", self._file)
        self.app.on_response_prepare.append(self._add_headers)
        self.app.on_shutdown.append(self._close_sockets)

    async def _file(self, request: web.Request) -> web.Response:
        if not (path := self._files.get(request.match_info["name"] or "index.html")):
            raise web.HTTPNotFound
        kind = _TYPES[path.suffix]
        return web.Response(body=path.read_bytes(), content_type=kind, charset="utf-8")

    async def _yaml(self, _: web.Request) -> web.Response:
        try:
            await self._camera.read_settings()
            return web.Response(text=as_yaml(self._camera.settings.values))
        except ThermalError as error:
            raise web.HTTPServiceUnavailable(text=f"The settings are unknown: {error}\n") from None

    async def _snapshot(self, _: web.Request) -> web.Response:
        try:
            picture = await self._camera.scene()
            taken = datetime.fromtimestamp(picture.about["stamp_ns"] / 1e9, timezone.utc)
            name = f"thermal_{taken:%Y%m%d_%H%M%S_%f}"
            body = await asyncio.to_thread(zipped, picture, name, self._camera.provenance())
        except (ThermalError, OSError) as error:
            raise web.HTTPServiceUnavailable(text=f"There is no snapshot: {error}\n") from None
        saved = {"Content-Disposition": f'attachment; filename="{name}.zip"'}
        return web.Response(body=body, content_type="application/zip", headers=saved)

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(
            timeout=1, heartbeat=5, compress=False, max_msg_size=LONGEST_MESSAGE
        )
        await socket.prepare(request)
        if len(self._sockets) >= MOST_TABS:
            reason = f"{MOST_TABS} tabs are open, which is the limit"
            await socket.close(code=WSCloseCode.TRY_AGAIN_LATER, message=reason.encode())
            return socket
        self._sockets.add(socket)
        try:
            await Tab(socket, self._camera).run()
        finally:
            self._sockets.discard(socket)
        return socket

    async def _add_headers(self, _: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    async def _close_sockets(self, _: web.Application) -> None:
        closing = (within(1, each.close(code=WSCloseCode.GOING_AWAY)) for each in self._sockets)
        await asyncio.gather(*closing, return_exceptions=True)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A malformed request, such as one for https://, has had its answer and needs no traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


async def serve(
    namespace: str,
    ros_args: Sequence[str],
    bags: Path,
    listener: socket.socket,
    access: Access,
    stop: threading.Event,
    announce: Callable[[str], None],
) -> None:
    """Serve the page for the camera node in a namespace until `stop` is set."""
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    async with contextlib.AsyncExitStack() as stack:
        bridge = stack.enter_context(contextlib.closing(Bridge(namespace, ros_args)))
        camera = Camera(bridge, bags)
        tasks = [asyncio.create_task(task()) for task in camera.tasks]
        stack.push_async_callback(asyncio.wait, tasks)
        for task in tasks:
            stack.callback(task.cancel)
        runner = web.AppRunner(Site(camera, access).app, access_log=None)
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        # The runner takes this only from aiohttp 3.9 on, and Humble has 3.8.
        await web.SockSite(runner, listener, shutdown_timeout=_GRACE).start()
        announce(bridge.namespace)
        while not stop.is_set():
            # None of them ends, unless by a fault that must not leave a page that looks alive.
            for ended in (await asyncio.wait(tasks, timeout=0.1))[0]:
                ended.result()
