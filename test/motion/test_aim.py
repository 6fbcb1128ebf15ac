"""Aiming with the pose that the camera had when it took a frame."""

import math
import time

import numpy as np
import pytest

from support.gimbal import SlowHead, after
from support.waiting import wait_for
from thermal_ros.base.errors import ConfigError
from thermal_ros.motion.head.history import AngleHistory
from thermal_ros.sim.pelco_head import PelcoHead
from thermal_ros.video.frame import Frame

FOCAL = 1000  # pixels: 17 mm over 17 µm
MIDDLE = 191.5, 143.5


@pytest.fixture
def rig(gimbal):
    def make(head):
        made = gimbal("plug417r", {"lens.focal_length": 17}, head=head, serial=False)
        wait_for(lambda: made.poses)
        return made

    return make


def shoot(rig, age=0.0):
    """Give the controller a frame, and return its stamp and the true pan."""
    with rig.head.lock:
        now = time.monotonic()
        (rig.head.advance if isinstance(rig.head, SlowHead) else rig.head.tick)(now)
        pan = rig.head.pose[0]
    stamp = round((now - age) * 1e9)
    picture = np.zeros((288, 384), np.uint8)
    rig.control.on_frame(Frame(None, pixels=picture, captured=now - age), stamp)
    return stamp, pan


def aim(rig, stamp, x=MIDDLE[0], y=MIDDLE[1]):
    aims = []
    rig.control.aim(stamp, x, y, lambda *angles: aims.append(angles)).future.result(10)
    return aims[0][0]


def test_frames_that_were_taken_in_motion_are_aimed_with_their_own_pose(rig):
    rig, frames = rig(SlowHead(speed=0.5)), []
    while len(frames) < 25 or frames[-1][1] < frames[5][1] + 0.35:
        rig.hold(after(0.04), pan=1)
        frames.append(shoot(rig))
    assert aim(rig, 0) == pytest.approx(frames[-1][1], abs=10 / FOCAL)  # as look_at does
    assert rig.head.pose[0] > frames[5][1] + 0.3
    assert aim(rig, frames[5][0]) == pytest.approx(frames[5][1], abs=10 / FOCAL)
    errors = [
        rig.control.poses.angles(rig.control.poses.frame(stamp)[0])["pan"] - pan
        for stamp, pan in frames
    ]
    print(f"worst error: {max(map(abs, errors)) * FOCAL:.1f} pixels")
    assert max(map(abs, errors)) < 10 / FOCAL


def test_a_frame_keeps_its_zoom_and_mirror(rig):
    rig = rig(PelcoHead(baud=115200, speed=8))
    plain, _ = shoot(rig)
    rig.geometry.camera_changed({"mirror": "horizontal", "digital_zoom": 2.0})
    shoot(rig)
    changed, _ = shoot(rig)
    assert aim(rig, plain, MIDDLE[0] + 100) == pytest.approx(-math.atan(0.1), abs=1e-4)
    assert aim(rig, changed, MIDDLE[0] + 100) == pytest.approx(math.atan(0.05), abs=1e-4)


def test_a_stamp_outside_the_history_is_refused(rig):
    rig = rig(PelcoHead(baud=115200))
    old, _ = shoot(rig, age=11)
    with pytest.raises(ConfigError, match="older than the history"):
        aim(rig, 0)
    unseen, _ = shoot(rig, age=8)
    new, _ = shoot(rig)
    for stamp, complaint in (
        (old, "older than the history"),
        (1, "older than the history"),
        (unseen, "had not reported its position"),
        (new + 10**9, "after the newest"),
    ):
        with pytest.raises(ConfigError, match=complaint):
            aim(rig, stamp, 0, 0)
    assert rig.head.pose == (0, 0)


def test_a_start_between_two_reports_falls_at_its_own_time_and_half_a_turn_is_no_edge():
    history = AngleHistory()
    history.report(10, 3.1)
    history.speed(10.9, -0.5)
    history.report(11, 3.2 - math.tau)
    assert math.isnan(history.at(9.9))
    assert [history.at(t) for t in (10.5, 10.95)] == pytest.approx([3.1, 3.15 - math.tau])
