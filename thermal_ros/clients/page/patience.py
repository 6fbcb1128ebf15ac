"""Waiting with a time limit, in a task that must end when it is cancelled."""

from __future__ import annotations

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


async def within(seconds: float, work: Coroutine[Any, Any, T]) -> T:
    """Return the work's result, or cancel it and raise `asyncio.TimeoutError`.

    Before Python 3.12, `asyncio.wait_for` drops a cancellation that comes just as the work ends.
    """
    task = asyncio.create_task(work)
    # Or an error that a cancelled caller no longer wants would be logged.
    task.add_done_callback(lambda _: task.cancelled() or task.exception())
    try:
        if not (await asyncio.wait([task], timeout=seconds))[0]:
            raise asyncio.TimeoutError
        return task.result()
    finally:
        task.cancel()
