"""Motion through the real node. The head is on a line of the test's own, so its wire is seen.

With `-s` the tests print how long each stop took.
"""

import math
import signal
import time

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from rclpy.action import ActionClient
from sensor_msgs.msg import CameraInfo, JointState
from std_srvs.srv import Trigger

from support.gimbal import DEADLINE, STOP, SlowHead, after, optical_axes, orders
from support.motors import FAULTS, KINDS, Trials, go_to_angle, jog
from support.ros import PATIENCE, nanoseconds
from support.waiting import wait_for
from thermal_ros.action import Move
from thermal_ros.base.ros_release import installed
from thermal_ros.cameras.models import find_model
from thermal_ros.msg import CameraStatus, PtzVelocity
from thermal_ros.sim.cores import make_emulator
from thermal_ros.sim.line import Line
from thermal_ros.srv import Aim, LookAt, Preset

VIDEO = {"video.source": "sim"}


class Operator:
    """A client of everything that moves."""

    def __init__(self, ros):
        self.ros = ros
        self.speeds = ros.node.create_publisher(PtzVelocity, "cmd_ptz", 10)
        self.mover = ActionClient(ros.node, Move, "move")
        self.joints = ros.listen(JointState, "joint_states")
        self.status = ros.listen(CameraStatus, "status", latched=True)
        self.feedback = []

    def hold(self, until, **speeds):
        """Publish at 100 Hz until a condition holds, and return the time of the last message."""
        wait_for(self.speeds.get_subscription_count, PATIENCE)
        late = after(PATIENCE)
        while not late():
            last = time.monotonic()
            self.speeds.publish(PtzVelocity(**speeds))
            time.sleep(0.01)
            if until():
                return last
        raise AssertionError(f"{speeds} had no effect")

    def send(self, **goal):
        wait_for(self.mover.server_is_ready, PATIENCE)
        sending = self.ros.ask(self.mover.send_goal_async, Move.Goal(**goal), self.feedback.append)
        handle = self.ros.result(sending)
        return handle, self.ros.ask(handle.get_result_async)

    def move(self, **goal):
        return self.ros.result(self.send(**goal)[1])


@pytest.fixture
def line():
    with Line(SlowHead()) as line:
        yield line


@pytest.fixture
def start(line, ros):  # in this order, so that the node ends before its head does
    def start(**more):
        head = {"head.type": "pelco_d", "head.port": line.path, "motion.poll_period": 0.2}
        process = ros.start({"model": "mwir_15_300", "serial.port": "sim", **head, **more})
        operator = Operator(ros)
        operator.joints.wait()
        return process, operator

    return start


def stop_time(head, since, cause):
    """Seconds from this time until a stop had crossed the wire."""
    at = wait_for(lambda: [at for at, wire in orders(head.heard, since) if wire == STOP])[0]
    print(f"\nstop after {cause}: {at - since:.3f} s")
    return at - since


def test_signs_and_the_joystick(line, ros, start):
    head, (_, operator) = line.device, start()
    # Left and down, by the command, the wire, the joint states and the URDF.
    operator.hold(lambda: head.pose[1] > 0.3, pan=0.48, tilt=0.48)
    wait_for(lambda: not head.moving)
    assert {wire for _, wire in orders(head.heard)} == {STOP, bytes.fromhex("FF 01 00 14 1E 1E 51")}
    joints = operator.joints.next(lambda m: list(m.position) == pytest.approx(head.pose, abs=1e-3))
    ahead = optical_axes(dict(zip(joints.name, joints.position, strict=True)))[:, 2]
    assert ahead[0] > 0.5 and ahead[1] > 0.2 and ahead[2] < -0.2

    head.backlog = 0.0
    for step in range(1, 127):
        last = operator.hold(lambda: True, pan=-step / 126)
    assert stop_time(head, last, "the last cmd_ptz") <= 0.5
    assert head.backlog < 0.06
    assert [wire for _, wire in orders(head.heard) if wire != STOP][-1][3:5] == b"\x02\x3f"

    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
    operator.status.wait(lambda m: m is operator.status[-1] and not m.moving)
    since = time.monotonic()
    operator.hold(lambda: "cmd_ptz refused: tilt" in str(diagnostics), pan=1.0, tilt=math.nan)
    assert {wire for _, wire in orders(head.heard, since)} <= {STOP}


def test_the_move_action(line, ros, start):
    head, (_, operator) = line.device, start(**{"motion.stall_time": 0.6})
    done = operator.move(pan=0.3, zoom=2.0)
    assert (done.status, done.result.success) == (GoalStatus.STATUS_SUCCEEDED, True)
    assert (done.result.pan, done.result.tilt) == pytest.approx((0.3, 0), abs=2e-3)
    assert any(0 < message.feedback.pan < 0.3 for message in operator.feedback)
    status = operator.status.wait(lambda m: abs(m.zoom - 2) < 0.01 and not m.moving)
    assert status.horizontal_fov == pytest.approx(2 * math.atan(4.8 / 30), rel=0.01)
    assert (status.geometry, list(status.axes)) == ("nominal", ["pan", "tilt", "zoom", "focus"])

    refused = operator.move(pan=math.nan)
    assert refused.status == GoalStatus.STATUS_ABORTED and "pan" in refused.result.message

    _, old = operator.send(pan=3.0)
    handle, new = operator.send(pan=-2.5)
    assert "replaced" in ros.result(old).result.message
    wait_for(lambda: head.pose[0] < 0.2)
    since = time.monotonic()
    handle.cancel_goal_async()
    assert ros.result(new).status == GoalStatus.STATUS_CANCELED
    assert stop_time(head, since, "cancel") <= DEADLINE

    _, result = operator.send(pan=-2.5)
    wait_for(lambda: head.moving)
    assert ros.call(Trigger, "stop").success
    assert ros.result(result).status == GoalStatus.STATUS_ABORTED

    head.jammed = True
    assert "tilt stalled" in operator.move(tilt=0.5).result.message
    assert "no frame" in ros.call(LookAt, "look_at", x=1, y=1).message


def test_reconnection_and_deactivation_stop_the_head(line, ros, start):
    head, (_, operator) = line.device, start(**{"motion.timeout": 10.0})
    head.speed = 0.05
    operator.hold(lambda: head.moving, pan=1.0)
    line.unplug()
    operator.status.wait(lambda m: not m.moving, since=len(operator.status) - 1)
    since = time.monotonic()
    line.plug()
    assert stop_time(head, since, "reconnection") <= DEADLINE

    _, result = operator.send(pan=3.0)
    wait_for(lambda: head.moving)
    ros.client(ChangeState, "camera/change_state")  # so that discovery is not timed
    since = time.monotonic()
    assert ros.transition("deactivate")
    assert stop_time(head, since, "deactivation") <= DEADLINE
    assert "deactivated" in ros.result(result).result.message
    wait_for(lambda: not head.moving, 1)

    wait_for(lambda: not operator.mover.server_is_ready())
    assert ros.transition("activate")
    head.speed = 1.0
    assert operator.move(pan=0.0).result.success


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_head(line, start, how):
    head, (process, operator) = line.device, start(**{"motion.timeout": 10.0, **VIDEO})
    operator.hold(lambda: head.moving, pan=0.1)
    if how == signal.SIGTERM:
        operator.send(pan=3.0)
        wait_for(lambda: orders(head.heard)[-1][1][3] == 0x4B)
    since = time.monotonic()
    assert process.stop(how) == 0
    assert stop_time(head, since, how.name) <= DEADLINE
    assert not head.moving


def test_an_f_series_stops_lens_and_relay_and_its_presets_outlast_the_node(ros):
    core = make_emulator(find_model("f1024"))
    core.zoom.travel_time, core.head.speed = 60, 0.01
    with Line(core) as line:
        params = {"model": "f1024", "serial.port": line.path, "lens_type": "continuous_zoom"}
        process = ros.start(params | {"head.type": "camera", "motion.timeout": 10.0})
        operator = Operator(ros)
        operator.status.wait(lambda m: m.connected and m.zoom == 1)
        assert ros.call(Preset, "zoom_preset", action="save", name="wide").success
        assert "reports no position" in ros.call(LookAt, "look_at", x=1, y=1).message
        operator.hold(lambda: core.head.moving and core.zoom.position > 230, pan=1.0, zoom=1.0)
        assert process.stop(signal.SIGTERM) == 0
        assert not core.head.moving and core.zoom.position == core.zoom.target < 1000
        assert not operator.joints

        core.zoom.travel_time, seen = 0.2, len(operator.status)
        process = ros.start(params)
        status = operator.status.wait(lambda m: m.connected and not m.pending, since=seen)
        assert (list(status.zoom_presets), list(status.pan_tilt_presets)) == (["wide"], [])
        assert operator.move(pan=0.1).result.message.startswith("pan cannot be moved")
        assert ros.call(Preset, "zoom_preset", action="goto", name="wide").success
        assert core.zoom.position == 200
        process.stop()


def test_the_guard_stops_the_head_of_a_node_that_is_suspended_or_killed(ros):
    with Trials(ros, KINDS["plain"], seed=1) as trials:
        trials.run(go_to_angle, FAULTS["SIGTSTP"])
        assert "the guard stopped the head" in trials.node.output
        trials.run(jog, FAULTS["SIGKILL"])
    assert not trials.failures


@pytest.mark.skipif(not installed().message_info, reason="rclpy does not tell when it was sent")
def test_a_cmd_ptz_that_comes_late_is_dropped_with_a_warning(line, start):
    head, (process, operator) = line.device, start()
    wait_for(operator.speeds.get_subscription_count, PATIENCE)
    operator.hold(lambda: len(orders(head.heard)) > 3)  # zeros, which show that it hears us
    process.popen.send_signal(signal.SIGSTOP)
    try:
        operator.speeds.publish(PtzVelocity(pan=1.0))
        wait_for(after(1.0))
    finally:
        process.popen.send_signal(signal.SIGCONT)
    wait_for(lambda: "too late" in process.output)
    assert head.pose == (0, 0)
    operator.hold(lambda: head.moving, pan=1.0)


def test_aim_goes_back_to_what_an_earlier_frame_showed(line, ros, start):
    head, (_, operator) = line.device, start(**VIDEO)
    infos = ros.listen(CameraInfo, "camera_info")
    reported = nanoseconds(operator.joints.next().header.stamp)
    info = infos.next(lambda m: m.k[0] and nanoseconds(m.header.stamp) > reported)
    assert operator.move(pan=0.2).result.success
    pixel = {"x": info.k[2] - 100, "y": info.k[5]}
    reply = ros.call(Aim, "aim", stamp=info.header.stamp, **pixel)
    assert reply.success, reply.message
    wanted = math.atan(100 / info.k[0]), 0
    assert (reply.pan, reply.tilt) == pytest.approx(wanted, abs=1e-3)
    assert head.pose == pytest.approx(wanted, abs=2e-3)
    info.header.stamp.sec -= 60
    assert "older than" in ros.call(Aim, "aim", stamp=info.header.stamp, **pixel).message
