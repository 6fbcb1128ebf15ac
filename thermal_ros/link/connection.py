"""Keeps one camera connected, and lets any thread use it.

One thread, "link", owns the port and makes the callbacks. Jobs cross to it through a queue and
come back as futures. This module opens and reopens the port; `polling` runs while it is open.
"""

from __future__ import annotations

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

from thermal_ros.base.errors import ConfigError, LinkError, ThermalError
from thermal_ros.base.values import Value
from thermal_ros.cameras.table import Command, Event, Fields, Model
from thermal_ros.link.camera import (
    Arguments,
    Camera,
    check_call,
    encode_arguments,
    find_row,
    packets,
)
from thermal_ros.link.jobs import Job
from thermal_ros.link.link import LinkLost
from thermal_ros.link.polling import Poller, Stopping
from thermal_ros.link.port import PortError, RawPort, SerialPort, open_port
from thermal_ros.link.state import LinkState, Shared

__all__ = ["Connection", "LinkState", "Superseded"]

REOPEN_PAUSE = 0.2
URL_PATIENCE = 5.0  # a server that has restarted may leave its connection open and silent
STOP_GRACE = 0.8
_STOPPED = "the link has been stopped"
T = TypeVar("T")
_log = logging.getLogger(__name__)


class Superseded(ThermalError):
    """A newer value for the same setting came before this one was sent."""


class Connection:
    """Connects, reconnects, restores the user's settings and runs jobs."""

    def __init__(
        self,
        model: Model,
        url: str,
        baud: int | None,
        address: int | None,
        settings: Mapping[str, Value],
        *,
        on_state: Callable[[LinkState], None],
        on_event: Callable[[Event], None],
        on_reading: Callable[[str, Fields, float], None],
        trace: Callable[[str], None] | None = None,
    ) -> None:
        self.model = model
        # Encloses each command of `call`, on the link thread, with the wire's values. It may forbid
        # the command by raising.
        self.around_command: Callable[
            [Camera, str, Sequence[object]], contextlib.AbstractContextManager[None]
        ] = lambda *_: contextlib.nullcontext()
        self._url, self._baud = url, baud or model.bauds[0]
        self._address = model.address if address is None else address
        self._share: Callable[[RawPort | None], None] | None = None
        self._on_state = partial(_tell, on_state)
        self._on_event = partial(_tell, on_event)
        self._on_reading = partial(_tell, on_reading)
        self._trace = trace
        self._shared = Shared(model, f"connecting to {url}")
        self._port: SerialPort | None = None
        self._first_try = False  # to reach the camera is under way, so jobs wait for its outcome
        self._published: LinkState | None = None
        self._thread = threading.Thread(target=self._main, name="link", daemon=True)
        for name, value in settings.items():
            self._shared.desired.want(*self._parse(name, value))

    @property
    def state(self) -> LinkState:
        return self._shared.snapshot()

    @property
    def wanted(self) -> dict[str, Value]:
        """The user's settings, without those that a reset has undone."""
        return self._shared.desired.wanted()

    def start(self) -> None:
        self._first_try = True
        self._thread.start()

    def stop(self) -> None:
        """Run the urgent jobs that are queued, fail the others and close the port."""
        with self._shared.lock:
            self._shared.stop_by = min(self._shared.stop_by, time.monotonic() + STOP_GRACE)
        self._wake()
        if self._thread.is_alive() and threading.current_thread() is not self._thread:
            # Only opening a URL can block for longer, and the thread ends when that returns.
            self._thread.join(STOP_GRACE + 0.7)

    def set(self, name: str, value: object) -> Future[bool]:
        """Change a setting. True: the camera has it. False: it is away, so the set is pending."""
        shared, (key, wanted) = self._shared, self._parse(name, value)

        def work(camera: Camera) -> bool:
            shared.desired.set(camera, key, wanted)
            return True

        job = Job(work, change=(key, wanted))
        ended: Job | None = job
        outcome: object
        with shared.lock:
            if shared.stopping:
                outcome = LinkError(_STOPPED)
            elif shared.answering:
                ended = shared.queue.add_set(job, key)
                outcome = Superseded(f"{key}: replaced by the newer value {wanted!r}")
            else:
                shared.desired.want(key, wanted)
                outcome = False
        self._wake()
        if ended:
            ended.finish(outcome)
        return job.future

    def submit(self, job: Callable[[Camera], T], *, urgent: bool = False) -> Future[T]:
        """Run a function on the link thread. If it cannot be queued, its future has failed."""
        shared, queued = self._shared, Job(job, urgent)
        try:
            with shared.lock:
                if shared.stopping:
                    raise LinkError(_STOPPED)
                if not shared.answering and (urgent or not self._first_try):
                    raise LinkError(f"the camera is not connected: {shared.message}")
                running = next((job for job in shared.running if not job.urgent), None)
                shared.queue.add(queued, running)
        except LinkError as error:
            queued.finish(error)
        self._wake()
        return queued.future

    def call(
        self,
        name: str,
        *args: object,
        confirm: bool = False,
        before_sending: Callable[[], None] = lambda: None,
    ) -> Future[Fields]:
        """Run a command or take a reading. A bad name or argument raises ConfigError at once.

        `before_sending` is called on the link thread when a command's turn has come.
        """
        row = find_row(self.model, name, "command", "reading")
        values = check_call(row, args, confirm)
        if not isinstance(row, Command):
            return self.submit(lambda camera: camera.read(name, *args))
        if row.stop:
            self._shared.note_command(row, args, answered=False)

        def run(camera: Camera) -> Fields:
            with self.around_command(camera, row.name, values):
                before_sending()
                return camera.run(name, *args, confirm=confirm)

        return self.submit(run, urgent=row.stop)

    def packets(self, name: str, args: Arguments, facts: Fields) -> list[bytes]:
        """Return a command's bytes without sending them."""
        return packets(self.model, self._address, name, args, facts)

    def share_port(self, share: Callable[[RawPort | None], None] | None) -> None:
        """Tell `share` of the port now, whenever it is opened, and with None before it closes."""
        with self._shared.lock:
            self._share = share
            self._set_port(self._port)

    def poll(self, name: str, period: float | None) -> None:
        """Take a reading every `period` seconds and pass it to `on_reading`. None ends that."""
        reading = find_row(self.model, name, "reading")
        encode_arguments(reading, ())
        if period is not None and not period > 0:
            raise ConfigError(f"the period of {name} must be above 0 seconds, not {period}")
        with self._shared.lock:
            self._shared.polls.change(reading.name, period)
        self._wake()

    def _parse(self, name: str, value: object) -> tuple[str, Value]:
        setting = find_row(self.model, name, "setting")
        return setting.name, setting.kind.check(setting.name, value)

    def _wake(self) -> None:
        self._shared.woken.set()
        if port := self._port:
            port.wake()

    def _set_port(self, port: SerialPort | None) -> None:
        with self._shared.lock:
            self._port = port
            if self._share:
                self._share(port.raw if port else None)

    # All below runs on the link thread.

    def _main(self) -> None:
        shared = self._shared
        with contextlib.suppress(Stopping):
            while not shared.stopping:
                try:
                    self._publish()
                    port = open_port(self._url, self._baud, self._trace)
                    with Camera(self.model, port, self._address) as camera:
                        try:
                            self._set_port(port)
                            self._serve(camera, port)
                        finally:
                            self._set_port(None)
                except PortError as error:
                    self._lose(str(error))
                except Exception as error:
                    _log.exception("the link failed")
                    self._lose(f"internal error: {error!r}")
                shared.woken.wait(REOPEN_PAUSE)
                shared.woken.clear()
        self._lose(_STOPPED)

    def _serve(self, camera: Camera, port: SerialPort) -> None:
        """Serve the camera whenever it answers. Return if the port should be opened afresh."""
        camera.on_event = self._on_event
        poller = Poller(camera, self._shared, self._publish, self._on_reading)
        heard = time.monotonic()
        while port.present():
            try:
                camera.link.ping_now()
                poller.serve()
            except PortError:
                raise
            except LinkLost as error:
                heard = time.monotonic() if self._shared.answering else heard
                self._lose(str(error))
            if "://" in self._url and time.monotonic() - heard > URL_PATIENCE:
                _log.debug("%s has been silent for %g s; reopening it", self._url, URL_PATIENCE)
                return

    def _lose(self, message: str) -> None:
        """Report that the camera is away. Sets become pending, and other jobs fail."""
        shared = self._shared
        if message != shared.message:
            _log.debug("the camera is away, so new settings wait for it: %s", message)
        with shared.lock:
            shared.answering = shared.connected = self._first_try = False
            shared.message = message
            jobs, shared.running = [*shared.running, *shared.queue.take_all()], []
            deferred = [] if shared.stopping else [job for job in jobs if job.change]
            for job in deferred:
                if job.change and not job.future.cancelled():
                    shared.desired.want(*job.change)
            shared.desired.rewrite()
        self._publish()
        for job in jobs:
            job.finish(False if job in deferred else LinkError(message))

    def _publish(self) -> None:
        if (state := self.state) != self._published:
            self._published = state
            self._on_state(state)


def _tell(callback: Callable[..., None], *args: object) -> None:
    try:
        callback(*args)
    except Exception:
        _log.exception("a callback of the link failed")
