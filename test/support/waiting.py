"""Waiting on a condition instead of sleeping."""

import time


def wait_for(condition, timeout=10.0, what=None):
    """Return the first true value of `condition()`, or fail the test after `timeout` seconds."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"no {what or condition} within {timeout} s"
        time.sleep(0.005)
    return value
