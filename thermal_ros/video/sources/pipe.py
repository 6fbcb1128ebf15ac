"""A named pipe as a source.

The thread "pipe" empties it without delay, so that the writer is not held up and its pauses can be
seen. Frames cross to the reader through the Inbox; the camera's format crosses the other way.
"""

from __future__ import annotations

import ctypes
import fcntl
import os
import select
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from thermal_ros.base.errors import VideoError
from thermal_ros.video.decoding.framer import Framer
from thermal_ros.video.decoding.splitter import ABANDONED, LONG_PAUSE, Chunk
from thermal_ros.video.frame import Frame
from thermal_ros.video.hints import Hints
from thermal_ros.video.source import Buffer
from thermal_ros.video.sources.inbox import Inbox

WAITING = 64  # frames; with more, the writer is held up, so that none is lost
_CAPACITY = 1 << 20  # the most that Linux grants without privilege; a frame then takes one read
# Seconds of silence at which the framer is told. Less than the first is no pause at all.
_RESTS = (0.002, LONG_PAUSE / 4, LONG_PAUSE, ABANDONED)
_LOOK = 0.2  # seconds between looks at the path, and at the order to stop
_APART = 100e-6  # seconds between frames that came in one read, so that each has a stamp of its own
_IN_CLOSE_WRITE, _IN_OPEN = 0x08, 0x20


class Pipe(Inbox):
    """Writers may come and go, and the pipe may be made anew."""

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(WAITING)
        self._path = path
        self._hints = self._followed = hints
        self._framer = Framer(hints, lambda message: self.log(f"{path}: {message}"))
        self._counted = 0
        self._captured = 0.0  # of the last frame
        self._end: _End | None = _End(path)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="pipe", daemon=True)

    def read(self, timeout: float) -> Buffer | Frame | None:
        if self._thread.ident is None and not self._stopping.is_set():
            self._thread.start()
        return super().read(timeout)

    def expect(self, hints: Hints) -> None:
        self._hints = hints

    def close(self) -> None:
        self._stopping.set()
        super().close()
        if self._thread.is_alive():
            self._thread.join()
        end, self._end = self._end, None
        if end:
            end.close()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._end = end = self._end or _End(self._path)
                self._drain(end)
                self._end = None
                end.close()
            except OSError as error:
                self.fail(VideoError(f"{self._path}: {error.strerror}; waiting for the pipe"))
                self._stopping.wait(_LOOK)

    def _drain(self, end: _End) -> None:
        """Read until told to stop, or until the path leads elsewhere."""
        silence = 0.0  # only time spent waiting counts, not time for which we were set aside
        while not self._stopping.is_set():
            if (hints := self._hints) is not self._followed:
                self._followed = hints
                self._pass(self._framer.follow, hints)
            data, reopened, gone = end.read(self._framer.wanted or _CAPACITY)
            if data:
                self.tap(data)
                self._pass(self._framer.feed, Chunk(data, time.monotonic(), silence, reopened))
                silence = 0.0
            if gone:
                self._pass(self._framer.end)
                if not end.is_at(self._path):
                    return
            rests = _RESTS if self._framer.holding else ()
            rest = next((rest for rest in rests if rest > silence), silence + _LOOK)
            if not data and not end.wait(rest - silence):
                silence = rest
                self._pass(self._framer.idle, silence)

    def _pass(self, step: Callable[..., list[Buffer] | None], *arguments: object) -> None:
        try:
            frames = step(*arguments) or []
        except VideoError as error:
            frames = []
            self.fail(VideoError(f"{self._path}: {error}"))
        if lost := self._framer.dropped - self._counted:
            self._counted += lost
            self.lose(lost)
        for frame in frames:
            self._captured = max(frame.captured or time.monotonic(), self._captured + _APART)
            frame.captured = self._captured
            self.put(frame, wait=True)


class _End:
    """The reading end, and inotify's news of who opens and closes the other.

    The end of the file shows only while there is no writer. One that returns at once hides it.
    """

    def __init__(self, path: Path) -> None:
        self._fd = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        with suppress(OSError):  # a smaller pipe only costs more reads
            fcntl.fcntl(self._fd, fcntl.F_SETPIPE_SZ, _CAPACITY)
        # By edges, since a pipe without a writer is always ready.
        self._poll = select.epoll()
        self._poll.register(self._fd, select.EPOLLIN | select.EPOLLET)
        libc = ctypes.CDLL(None)
        self._inotify: int = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)  # -1 if none is left
        self._news = select.poll()
        if (
            libc.inotify_add_watch(self._inotify, os.fsencode(path), _IN_CLOSE_WRITE | _IN_OPEN)
            >= 0
        ):
            self._news.register(self._inotify, select.POLLIN)

    def wait(self, seconds: float) -> bool:
        return bool(self._poll.poll(seconds))

    def read(self, size: int) -> tuple[bytes, bool, bool]:
        """Return bytes, whether the writer changed among them, and whether it has gone."""
        data = self._take(size)
        events = self._events()
        if _IN_CLOSE_WRITE not in events:
            return data or b"", False, data == b""
        if data == b"":
            return b"", False, True
        data = (data or b"") + (self._take(_CAPACITY) or b"")
        events += self._events()
        reopened = _IN_OPEN in events[events.index(_IN_CLOSE_WRITE) :]
        return data, reopened, not (reopened and data)

    def is_at(self, path: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(self._fd), path.stat())
        except OSError:
            return False

    def close(self) -> None:
        self._poll.close()
        os.close(self._fd)
        if self._inotify >= 0:
            os.close(self._inotify)

    def _take(self, size: int) -> bytes | None:
        try:
            return os.read(self._fd, size)
        except BlockingIOError:
            return None

    def _events(self) -> list[int]:
        if not self._news.poll(0):
            return []
        return [mask for (mask,) in struct.iter_unpack("4xI8x", os.read(self._inotify, 1 << 16))]
