"""Freezes one subscriber again and again, and times the gaps in what another one gets."""

from __future__ import annotations

import contextlib
import io
import itertools
import signal
import sys
import time
from collections.abc import Mapping
from pathlib import Path

from sensor_msgs.msg import Image

from bench.frames import MEDIUM, parameters, write_stream
from support.ros import Ros
from support.waiting import wait_for

STALL = 0.2  # seconds without a frame
HELD = 8.0  # seconds that a freeze goes on after a stall, to show that the stall ends by itself


def longest_gaps(folder: Path, freezes: int, env: Mapping[str, str]) -> list[float]:
    """Return the longest time between two frames during each freeze, in seconds.

    `env` is added to the node's environment.
    """
    with contextlib.redirect_stdout(io.StringIO()), Ros(folder) as ros:  # it prints the logs
        ros.start({**parameters(MEDIUM), "video.source": write_stream(folder, MEDIUM)}, env=env)
        victim = ros.spawn(sys.executable, "-m", "bench.subscriber", "--seconds", 1e6)
        arrivals = ros.listen(Image, "image_raw", keep=lambda _: time.monotonic())
        wait_for(lambda: arrivals and "ready" in victim.output, 60)

        def gap(since: int) -> float:
            times = [*arrivals[since - 1 :], time.monotonic()]
            return float(max(b - a for a, b in itertools.pairwise(times)))

        gaps = []
        for _ in range(freezes):
            since = len(arrivals)
            victim.popen.send_signal(signal.SIGSTOP)
            try:
                time.sleep(2 * STALL)
                if gap(since) > STALL:
                    time.sleep(HELD)
                gaps.append(gap(since))
            finally:
                victim.popen.send_signal(signal.SIGCONT)
            time.sleep(0.303)  # no multiple of the frame period, so freezes meet every phase
    return gaps
