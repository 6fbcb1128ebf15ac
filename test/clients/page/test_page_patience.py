import asyncio
import contextlib
import gc

import pytest

from thermal_ros.clients.page.patience import within


@pytest.mark.parametrize("turns", range(6))
@pytest.mark.parametrize("fails", [False, True])
def test_a_cancellation_is_kept_however_near_the_work_is_to_its_end(turns, fails, caplog):
    async def race():
        begun, ready = asyncio.Event(), asyncio.Event()

        async def work():
            begun.set()
            await ready.wait()
            if fails:
                raise LookupError

        async def follow():
            with contextlib.suppress(LookupError):
                await within(60, work())
            await asyncio.sleep(0.5)

        task = asyncio.create_task(follow())
        await begun.wait()
        ready.set()
        for _ in range(turns):
            await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task])
        return task.cancelled()

    assert asyncio.run(race())
    gc.collect()
    assert not caplog.records


def test_the_works_result_or_error_is_passed_on():
    async def refuse():
        raise LookupError("the cause")

    assert asyncio.run(within(60, asyncio.sleep(0, "done"))) == "done"
    with pytest.raises(LookupError, match="the cause"):
        asyncio.run(within(60, refuse()))


def test_work_that_is_late_is_cancelled_and_takes_nothing_from_the_next():
    async def twice():
        replies = asyncio.Queue()
        with pytest.raises(asyncio.TimeoutError):
            await within(0.01, replies.get())
        replies.put_nowait("late")
        return await within(5, replies.get())

    assert asyncio.run(twice()) == "late"
