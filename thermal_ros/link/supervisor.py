"""Keeps one camera connected, and lets any thread use it.

One thread, "link", owns the port and makes the callbacks. Jobs cross to it through a queue and
come back as futures; one lock guards that queue and the state. Work has three ranks. Urgent jobs
run at once, even inside another request's wait. Other jobs run in order. Background work (polls,
the heartbeat, reading all settings) lets the waiting jobs in before each of its requests.
"""

from __future__ import annotations

import contextlib
import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

from thermal_ros.cameras.table import Command, Event, Fields, Model
from thermal_ros.errors import ConfigError, LinkError, ThermalError
from thermal_ros.link.camera import Arguments, Camera, check_call, encode_arguments, find_row
from thermal_ros.link.jobs import Job, JobQueue, Stop
from thermal_ros.link.keeper import Keeper
from thermal_ros.link.link import COUNTERS, LinkLost
from thermal_ros.link.port import PortError, SerialPort, open_port
from thermal_ros.values import Value

HEARTBEAT = 0.5
REOPEN_PAUSE = 0.2
URL_PATIENCE = 5.0  # a server that has restarted may leave its connection open and silent
STOP_GRACE = 0.8
T = TypeVar("T")
_log = logging.getLogger(__name__)


class Superseded(ThermalError):
    """A newer value for the same setting came before this one was sent."""


class _Stopping(BaseException):
    """Unwinds the thread, past the handlers of rows and jobs."""


@dataclass(frozen=True)
class LinkState:
    """The camera as it was last seen. Two states are equal if only their counters differ."""

    connected: bool = False
    message: str = ""  # why it is not connected, or a warning
    identity: Fields = field(default_factory=dict)
    settings: Mapping[str, Value] = field(default_factory=dict)
    pending: tuple[str, ...] = ()
    failed: Mapping[str, str] = field(default_factory=dict)
    generation: int = 0
    complete: bool = False  # connected, with nothing left to write or to read
    counters: Mapping[str, int] = field(default_factory=dict, compare=False)


class Supervisor:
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
        self._url, self._baud, self._address = url, baud or model.bauds[0], address
        self._on_state, self._on_event, self._on_reading = on_state, on_event, on_reading
        self._trace = trace
        self._lock = threading.RLock()
        self._keeper = Keeper(model, self._lock)
        self._queue = JobQueue()
        self._running: list[Job] = []
        self._in_background = False
        self._polls: dict[str, tuple[float, float]] = {}  # name: period, time due
        self._unconfirmed: dict[str, Stop] = {}
        self._port: SerialPort | None = None
        self._answering = self._connected = False
        self._message = f"connecting to {url}"
        self._identity: Fields = {}
        self._generation = 0
        self._counters = Counter(dict.fromkeys((*COUNTERS, "reconnects"), 0))
        self._published: LinkState | None = None
        self._stop_by = math.inf
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._main, name="link", daemon=True)
        for name, value in settings.items():
            self._keeper.want(*self._parse(name, value))

    @property
    def state(self) -> LinkState:
        keeper = self._keeper
        with self._lock:
            return LinkState(
                self._connected,
                self._message,
                dict(self._identity),
                dict(keeper.known),
                tuple(name for name in self.model.settings if name in keeper.pending),
                dict(keeper.failed),
                self._generation,
                self._connected and not keeper.pending and not keeper.unread,
                dict(self._counters),
            )

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Run the urgent jobs that are queued, fail the others and close the port."""
        self._stop_by = min(self._stop_by, time.monotonic() + STOP_GRACE)
        self._wake()
        if self._thread.is_alive() and threading.current_thread() is not self._thread:
            # Only opening a URL can block for longer, and the thread ends when that returns.
            self._thread.join(STOP_GRACE + 0.7)

    def set(self, name: str, value: object) -> Future[bool]:
        """Change a setting. True: the camera has it. False: it is away, so the set is pending."""
        key, wanted = self._parse(name, value)

        def work(camera: Camera) -> bool:
            self._keeper.set(camera, key, wanted)
            return True

        job, replaced, outcome = Job(work, change=(key, wanted)), None, None
        with self._lock:
            if self._stopping:
                outcome = LinkError("the link has been stopped")
            elif queued := self._answering:
                replaced = self._queue.add_set(job, key)
            else:
                self._keeper.want(key, wanted)
        self._wake()
        if replaced:
            replaced.finish(Superseded(f"{key}: replaced by the newer value {wanted!r}"))
        if outcome or not queued:
            job.finish(outcome or False)
        return job.future

    def submit(self, job: Callable[[Camera], T], *, urgent: bool = False) -> Future[T]:
        """Run a function on the link thread. If it cannot be queued, its future has failed."""
        queued = Job(job, urgent)
        try:
            with self._lock:
                if self._stopping or not self._answering:
                    raise LinkError(f"the camera is not connected: {self._message}")
                running = next((job for job in self._running if not job.urgent), None)
                self._queue.add(queued, running)
        except LinkError as error:
            queued.finish(error)
        self._wake()
        return queued.future

    def call(self, name: str, *args: object, confirm: bool = False) -> Future[Fields]:
        """Run a command or take a reading. A bad name or argument raises ConfigError at once."""
        row = find_row(self.model, name, "command", "reading")
        check_call(row, args, confirm)
        if not isinstance(row, Command):
            return self.submit(lambda camera: camera.read(name, *args))
        if row.stop:
            self._note_command(row, args, answered=False)
        return self.submit(lambda camera: camera.run(name, *args, confirm=confirm), urgent=row.stop)

    def poll(self, name: str, period: float | None) -> None:
        """Take a reading every `period` seconds and pass it to `on_reading`. None ends that."""
        reading = find_row(self.model, name, "reading")
        encode_arguments(reading, ())
        if period is not None and not period > 0:
            raise ConfigError(f"the period of {name} must be above 0 seconds, not {period}")
        with self._lock:
            if period == self._polls.get(reading.name, (None,))[0]:
                return
            if period is None:
                del self._polls[reading.name]
            else:
                self._polls[reading.name] = period, 0.0
        self._wake()

    def _parse(self, name: str, value: object) -> tuple[str, Value]:
        setting = find_row(self.model, name, "setting")
        return setting.name, setting.kind.check(setting.name, value)

    @property
    def _stopping(self) -> bool:
        return self._stop_by < math.inf

    def _wake(self) -> None:
        self._woken.set()
        if port := self._port:
            port.wake()

    # All below runs on the link thread.

    def _main(self) -> None:
        with contextlib.suppress(_Stopping):
            while not self._stopping:
                try:
                    self._publish()
                    self._port = open_port(self._url, self._baud, self._trace)
                    with Camera(self.model, self._port, self._address) as camera:
                        self._attend(camera, self._port)
                except PortError as error:
                    self._lose(str(error))
                except Exception as error:
                    _log.exception("the link failed")
                    self._lose(f"internal error: {error!r}")
                self._woken.wait(REOPEN_PAUSE)
                self._woken.clear()
        self._lose("the link has been stopped")

    def _attend(self, camera: Camera, port: SerialPort) -> None:
        """Serve the camera whenever it answers. Return if the port should be opened afresh."""
        camera.link.counters = self._counters
        camera.link.interlude = lambda between: self._interlude(camera, between)
        camera.on_event = lambda event: _tell(self._on_event, event)
        camera.on_command = self._note_command
        heard = time.monotonic()
        while not port.replaced():
            try:
                camera.ping(tries=1)
                self._serve(camera)
            except PortError:
                raise
            except LinkLost as error:
                heard = time.monotonic() if self._answering else heard
                self._lose(f"{self.model.name} on {port}: {error}; try `thermal-ros probe`")
            if "://" in self._url and time.monotonic() - heard > URL_PATIENCE:
                return

    def _serve(self, camera: Camera) -> None:
        with self._lock:
            self._answering = True
            self._message = "applying the settings"
            self._counters["reconnects"] += bool(self._generation)
            stops = list(self._unconfirmed.values())
        with self._rank(background=False):
            for name, args in stops:
                with _tolerating():
                    camera.run(name, *args)
        self._begin(camera)
        silences, beat = camera.link.silences, time.monotonic() + HEARTBEAT
        while True:
            self._run_jobs(camera, urgent_only=False)
            if camera.link.silences != silences:
                # It may have restarted, and settings that cannot be read would never show it.
                silences = camera.link.silences
                camera.facts.clear()
                self._keeper.rewrite()
            if self._keeper.pending:
                self._restore(camera)
            elif self._keeper.unread:
                with self._rank(background=True):
                    self._keeper.read_unread(camera)
            elif time.monotonic() >= beat:
                beat = time.monotonic() + HEARTBEAT
                self._heartbeat(camera)
            self._publish()
            due = min(beat, self._poll(camera))
            keeper = self._keeper
            self._woken.clear()
            if not (self._queue or keeper.pending or keeper.unread):
                camera.link.listen(
                    min(due, self._next_poll()) - time.monotonic(), self._woken.is_set
                )

    def _begin(self, camera: Camera) -> None:
        """Take up a camera that has just connected or restarted."""
        camera.facts.clear()
        self._keeper.rewrite()
        self._keeper.reread()
        self._restore(camera)
        with self._rank(background=True):
            try:
                identity = camera.identify()
            except LinkLost:
                raise
            except ThermalError as error:
                identity = {"warning": f"the camera's identity cannot be read: {error}"}
        with self._lock:
            self._identity, self._message = identity, identity.get("warning", "")
            self._connected = True
            self._generation += 1
        self._publish()

    def _restore(self, camera: Camera) -> None:
        with self._rank(background=False):
            read_back = self._keeper.write_pending(camera)
        with self._rank(background=True):
            read_back()

    def _heartbeat(self, camera: Camera) -> None:
        requests = self._counters["requests"]
        with self._rank(background=True):
            reverted = self._keeper.reverted(camera)
            if self._counters["requests"] == requests:
                camera.ping()
        if reverted:
            self._begin(camera)

    def _next_poll(self) -> float:
        with self._lock:
            return min((due for _, due in self._polls.values()), default=math.inf)

    def _poll(self, camera: Camera) -> float:
        """Take the reading that is most overdue, if any is."""
        with self._lock:
            if (now := time.monotonic()) < self._next_poll():
                return math.inf
            name = min(self._polls, key=lambda name: self._polls[name][1])
            period, due = self._polls[name]
            self._polls[name] = period, due + period if due + period > now else now + period
        facts, writes = dict(camera.facts), camera.writes
        with self._rank(background=True), _tolerating():
            fields = camera.read(name)
            # A set that came in between may have changed the unit of half the fields.
            if camera.writes == writes or camera.facts == facts:
                _tell(self._on_reading, name, fields, (now + time.monotonic()) / 2)
        return math.inf

    @contextlib.contextmanager
    def _rank(self, background: bool) -> Iterator[None]:
        before, self._in_background = self._in_background, background
        try:
            yield
        finally:
            self._in_background = before

    def _interlude(self, camera: Camera, between: bool) -> None:
        if time.monotonic() > self._stop_by:
            raise _Stopping
        if self._running and self._running[-1].urgent:
            return
        self._run_jobs(camera, urgent_only=not (between and self._in_background))
        if self._stopping and not self._queue.urgent:
            raise _Stopping

    def _run_jobs(self, camera: Camera, urgent_only: bool) -> None:
        # Only as many as wait now, so that a flood cannot starve the background.
        for _ in range(len(self._queue)):
            with self._lock:
                job = self._queue.take(urgent_only or self._stopping)
                if job is None:
                    return
                self._running.append(job)
            outcome: Any = None
            try:
                if job.future.set_running_or_notify_cancel():
                    hurry = camera.link.hurried() if job.urgent else contextlib.nullcontext()
                    with self._rank(background=False), hurry:
                        outcome = job.work(camera)
            except LinkLost:
                raise  # it stays in `_running`, for `_lose` to settle
            except Exception as error:
                outcome = error
            with self._lock:
                self._running.remove(job)
            self._publish()
            job.finish(outcome)

    def _note_command(self, command: Command, args: Arguments, answered: bool) -> None:
        if command.resets and answered:
            self._keeper.forget()
        if command.stop:
            stop, key = (command.name, args), repr((command.name, encode_arguments(command, args)))
            with self._lock:
                self._unconfirmed[key] = stop
                if answered:
                    del self._unconfirmed[key]
                    if self._running:
                        self._running[-1].stops.append(stop)

    def _lose(self, message: str) -> None:
        with self._lock:
            self._answering = self._connected = False
            self._message = message
            jobs, self._running = [*self._running, *self._queue.take_all()], []
            deferred = [] if self._stopping else [job for job in jobs if job.change]
            for job in deferred:
                if job.change and not job.future.cancelled():
                    self._keeper.want(*job.change)
            self._keeper.rewrite()
        self._publish()
        for job in jobs:
            job.finish(False if job in deferred else LinkError(message))

    def _publish(self) -> None:
        if (state := self.state) != self._published:
            self._published = state
            _tell(self._on_state, state)


@contextlib.contextmanager
def _tolerating() -> Iterator[None]:
    """Go on if the camera refuses or ignores this, but not if it is gone."""
    try:
        yield
    except LinkLost:
        raise
    except ThermalError as error:
        _log.debug("%s", error)


def _tell(callback: Callable[..., None], *args: object) -> None:
    try:
        callback(*args)
    except Exception:
        _log.exception("a callback of the link failed")
