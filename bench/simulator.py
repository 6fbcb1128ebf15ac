"""Print the CPU time that the simulator spends on a frame, with the head at rest and turning."""

import statistics
import time

import cv2

from thermal_ros.cameras.models import find_model
from thermal_ros.sim.rig import Rig

MODELS = ("plug417r", "hm_tm5x", "mwir_15_300", "f1280")
HEAD = {"head.port": "sim", "head.address": 1, "head.baud": 2400, "head.top_speed": 1.0}
FRAMES = 150


def milliseconds(name: str, turn: float) -> float:
    """Return the median for a head that pans by `turn` radians a frame."""
    rig = Rig(find_model(name), HEAD)
    assert rig.head
    video, costs = rig.video(), []
    for _ in range(FRAMES):
        rig.head.angles["pan"] += turn
        began = time.thread_time()
        video.read(1.0)
        costs.append(time.thread_time() - began)
    return 1000 * statistics.median(costs)


if __name__ == "__main__":
    cv2.setNumThreads(1)  # as in the node
    for name in MODELS:
        still, turning = milliseconds(name, 0.0), milliseconds(name, 0.001)
        print(f"{name}: {still:.1f} ms at rest, {turning:.1f} ms turning")
