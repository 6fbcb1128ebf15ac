"""`follow` in a closed loop, in real time: PYTHONPATH=test python -m bench.follow

The real node steers an emulated 2400-baud head. It sees the simulated MWIR's town 100 ms late,
with a warm disc that sets off from the middle at a tenth of the view each second.
"""

from __future__ import annotations

import tempfile
import time

import cv2
import numpy as np

from support.following import Loop
from support.gimbal import SlowHead, orders
from support.ros import PATIENCE, Ros
from support.waiting import wait_for
from thermal_ros.action import Follow, Move
from thermal_ros.protocols import pelco_d
from thermal_ros.sim.video import Imager

SECONDS, SETTLED = 15.0, 3.0


def crossing(loop: Loop, zoom: float) -> str:
    if not loop.outcome(Move, zoom=zoom).success:
        raise RuntimeError(loop.node.output)
    found = loop.show()
    handle, result = loop.send(Follow, box=found.spots[0].box, stamp=found.header.stamp)
    seen = len(loop.targets)
    wait_for(lambda: len(loop.targets) > seen or result.done(), PATIENCE)
    if result.done():
        return str(result.result().result.message)
    start, (pan, tilt), rate = time.monotonic(), loop.target(0), 0.1 * loop.view
    loop.target = lambda now: (pan + rate * max(now - start, 0), tilt)
    time.sleep(SECONDS)
    if result.done():
        return str(result.result().result.message)
    errors = np.array([row for row in list(loop.errors) if row[0] >= start])
    turns = [wire[3] & (pelco_d.LEFT | pelco_d.RIGHT) for _, wire in orders(loop.head.heard, start)]
    loop.ros.result(loop.ros.ask(handle.cancel_goal_async))
    off = np.abs(errors[:, 1:]).max(axis=1)
    settled = off[errors[:, 0] > start + SETTLED]
    return (
        f"worst {off.max():.1%} of the view; after {SETTLED:g} s worst {settled.max():.1%}, "
        f"RMS {np.sqrt(np.mean(settled**2)):.1%}; {turns.count(pelco_d.RIGHT)} turns back; "
        f"{len(errors) / SECONDS:.0f} frames a second"
    )


def main() -> None:
    cv2.setNumThreads(1)
    for reports, latency in ((True, 0.1), (False, 0.1), (True, 0.0)):
        params = {"head.feedback": reports, "video.latency": latency}
        with (
            tempfile.TemporaryDirectory() as folder,
            Ros(folder) as ros,
            Loop(ros, SlowHead(reports=reports), params, size=(640, 512)) as loop,
        ):
            imager = Imager(loop.core, {"sim.hot_spot": "never"}, loop.pose)
            loop.backdrop = lambda _, now, imager=imager: imager.shoot(now)[1].counts
            for zoom in (1.0, 10.0):
                print(f"{params}, {zoom:g}×: {crossing(loop, zoom)}", flush=True)
            ros.processes.clear()  # or their logs would be printed


if __name__ == "__main__":
    main()
