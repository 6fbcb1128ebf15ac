"""examples/inspect_hot_spot.py against config/examples/gimbal.yaml, as a user runs them."""

import math
import sys

import numpy as np
import pytest
from rclpy.action import ActionClient
from sensor_msgs.msg import CameraInfo, Image, JointState

from support.gimbal import ROOT
from support.ros import PATIENCE
from support.waiting import wait_for
from thermal_ros.action import Move
from thermal_ros.motion.lens.autofocus import sharpness
from thermal_ros.msg import Target
from thermal_ros.sim.mwir import LENS_TABLE


def picture(ros):
    image = ros.listen(Image, "image_raw", depth=1)
    message = image.wait()
    ros.node.destroy_subscription(image.subscription)
    return np.frombuffer(message.data, np.uint16).reshape(512, 640)


def test_it_patrols_finds_the_fire_and_follows_it_until_it_is_large_sharp_and_central(ros):
    config = ROOT / "config/examples/gimbal.yaml"
    node = ros.verb("run", config, "--ros-args", "-p", "sim.hot_spot:=always")
    joints, targets = ros.listen(JointState, "joint_states"), ros.listen(Target, "target")
    joints.wait()
    example = ros.spawn(sys.executable, ROOT / "examples/inspect_hot_spot.py")
    assert example.wait(120) == 0, example.output + node.output

    # The fire is in view at the start too, which must not be taken for the first stop's.
    assert max(each.position[0] for each in joints) == pytest.approx(0.55, abs=0.01)
    assert example.output.count("patrol:") == example.output.count(" at home") == 1
    assert "follow: cancelled" in example.output
    assert targets[-1].box.width > 5 * targets[0].box.width > 0

    counts = picture(ros)
    rows, columns = np.nonzero(counts > 7000)
    assert math.hypot(columns.mean() - 319.5, rows.mean() - 255.5) < 0.02 * 512
    assert ros.listen(CameraInfo, "camera_info").wait().k[0] == pytest.approx(8000, rel=0.01)

    # As sharp as at the focus that the emulator knows to be best.
    _, lengths, best = zip(*LENS_TABLE, strict=True)
    mover = ActionClient(ros.node, Move, "move")
    wait_for(mover.server_is_ready, PATIENCE)
    goal = Move.Goal(focus=(np.interp(120, lengths, best) - 500) / 9000)
    handle = ros.result(ros.ask(mover.send_goal_async, goal))
    assert ros.result(ros.ask(handle.get_result_async)).result.success
    assert sharpness(counts) > 0.9 * sharpness(picture(ros))
