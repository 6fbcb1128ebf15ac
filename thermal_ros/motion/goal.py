"""One request, carried out by the head, the lens or both."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from concurrent.futures import Future
from functools import partial

from thermal_ros.motion.drive import Drive, Stopped
from thermal_ros.motion.mechanism import TICK, Job


class Goal:
    """`future` gives a message once all parts are over. A part that fails stops the others."""

    def __init__(self, parts: Mapping[Drive, Future[str]]) -> None:
        self.future: Future[str] = Future()
        self._parts = parts
        self._left = len(parts)
        self._failure: BaseException | None = None
        self._lock = threading.Lock()
        for part in parts.values():
            part.add_done_callback(self._part_done)
        if not parts:
            self.future.set_result("nothing can move")

    @classmethod
    def start(cls, jobs: Mapping[Drive, Job]) -> Goal:
        """Run the jobs. None of them moves until all have passed their checks."""
        ready: set[Drive] = set()

        def run(drive: Drive) -> str:
            move = jobs[drive]()
            ready.add(drive)
            while len(ready) < len(jobs):
                drive.mechanism.pacer.pause(TICK / 5)
            return move()

        return cls({drive: drive.submit(partial(run, drive)) for drive in jobs})

    def cancel(self, reason: str) -> None:
        """Stop the parts that are not over."""
        for drive, part in self._parts.items():
            drive.cancel(part, Stopped(reason))

    def _part_done(self, part: Future[str]) -> None:
        with self._lock:
            self._failure = failure = self._failure or part.exception()
            self._left -= 1
            over = not self._left
        if not over:
            if failure:
                self.cancel(str(failure))
        elif failure:
            self.future.set_exception(failure)
        else:
            self.future.set_result(part.result())
