"""Ending in good order. ROS's own handlers would shut it down before motion is stopped."""

from __future__ import annotations

import signal
import threading


def catch_stop_signals() -> threading.Event:
    """Return an event that Ctrl-C, SIGTERM or the loss of the terminal sets."""
    stop = threading.Event()
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    for number in (signal.SIGINT, signal.SIGTERM, *([] if under_nohup else [signal.SIGHUP])):
        signal.signal(number, lambda *_: stop.set())
    return stop
