"""A node that moves emulated motors, and all that can happen to it meanwhile.

Each trial starts a motion and lets a fault strike. The motor must have its stop within DEADLINE,
must not start again, and must not have passed a limit by more than its braking distance.
"""

import contextlib
import math
import os
import random
import resource
import signal
import sys
import time
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

import psutil
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from support import bystander
from support.gimbal import DEADLINE, STOP, SlowHead, after, guards_of
from support.ros import PATIENCE, THERMAL_ROS, ros_args
from support.waiting import wait_for
from thermal_ros.action import Move
from thermal_ros.cameras.models import find_model
from thermal_ros.msg import CameraStatus, PtzVelocity
from thermal_ros.sim.cores import make_emulator
from thermal_ros.sim.line import Faults, Line
from thermal_ros.srv import Command, Preset

LIMITS = {"pan": (-0.9, 0.9), "tilt": (-0.3, 0.7)}
SPEED = 1.0  # rad/s of every head
REACTION = 0.25  # seconds for a round of queries, a reply and a stop at 2400 baud
WRONG_WAY = 0.2  # radians within which a head that counts the other way must be stopped
WATCHED = 0.6  # seconds for which a stopped motor is watched; longer than the node ignores cmd_ptz
# A job of its own, as a shell makes it, so that a signal to the job reaches nothing else.
AS_A_JOB = """
import os, signal, sys
os.setpgrp()
for number in (signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
    signal.signal(number, signal.SIG_DFL)
os.execv(sys.argv[1], sys.argv[1:])
"""


class Head(SlowHead):
    """Remembers how far it has been outside LIMITS, and how often it was sent somewhere."""

    beyond = 0.0
    goals = 0

    def _aim(self, targets):
        super()._aim(targets)
        self.goals += 1

    def _drive(self, now):
        super()._drive(now)
        for axis, (low, high) in LIMITS.items():
            self.beyond = max(self.beyond, self.angles[axis] - high, low - self.angles[axis])


@dataclass(frozen=True)
class Kind:
    model: str
    motions: tuple
    head: dict | None = None  # of a Pelco-D head on its own line
    params: dict = field(default_factory=dict)


class Trials(contextlib.ExitStack):
    """`stops` has the seconds to each stop, by fault, and `beyond` the most past a limit.

    `failures` lets a long run go on, and show them all.
    """

    def __init__(self, ros, kind, seed):
        super().__init__()
        self.ros, self.kind, self.chance = ros, kind, random.Random(seed)
        self.stops, self.beyond, self.failures = defaultdict(list), 0.0, []
        self._trial, self._count = "", 0
        self.core = make_emulator(find_model(kind.model))
        self.line = self.enter_context(Line(self.core))
        self.params = {"model": kind.model, "serial.port": self.line.path, **kind.params}
        self.params["motion.poll_period"] = 0.2
        self.head = self.head_line = None
        if kind.head is not None:
            self.head = Head(speed=SPEED, **kind.head)
            self.head.angles["pan"] = 0.4
            self.head.presets[4] = {"pan": 2.5, "tilt": 0.0}
            self.head_line = self.enter_context(Line(self.head))
            self.params |= {"head.type": "pelco_d", "head.port": self.head_line.path}
            if self.head.reports:
                self.params |= {f"head.{axis}_limits": list(ends) for axis, ends in LIMITS.items()}
        self.status = ros.listen(CameraStatus, "status", latched=True)
        self.joystick = ros.node.create_publisher(PtzVelocity, "cmd_ptz", 1)
        self.mover = ActionClient(ros.node, Move, "move")
        self.bystander = self.node = None
        self.callback(self._end)

    def _start(self):
        seen = len(self.status)
        words = *THERMAL_ROS, "run", *ros_args(self.params)
        self.node = self.ros.spawn(sys.executable, "-c", AS_A_JOB, *words)
        resource.prlimit(self.node.pid, resource.RLIMIT_CORE, (0, 0))
        self.status.wait(lambda m: m.connected and not m.pending, seen, 4 * PATIENCE)
        # A node that was killed stays in the graph, so only an answer shows that this one is found.
        stopper = self.ros.client(Trigger, "stop")
        asked = []

        def answered():
            asked.append(stopper.call_async(Trigger.Request()))
            wait_for(after(0.3))
            return asked[-1].done()

        wait_for(answered, PATIENCE)

    def _end(self):
        for process in filter(None, (self.bystander, self.node)):
            process.popen.send_signal(signal.SIGCONT)
            process.stop()

    def run(self, motion, fault):
        """The fault is a generator: it prepares, strikes, and then mends what it broke."""
        self._count += 1
        self._trial = f"trial {self._count}, {fault.__name__} in {motion.__name__}"
        try:
            self._run(motion, fault)
        except AssertionError as error:
            raise AssertionError(f"{self._trial}, after {self.failures}") from error

    def expect(self, good, failure):
        self.failures += [] if good else [f"{self._trial}: {failure}"]

    def _run(self, motion, fault):
        if not self.node or self.node.popen.poll() is not None:
            self._start()
        steps = fault(self)
        next(steps)
        self.motion = motion(self)
        self.motion.hold(after(self.chance.uniform(0, 0.2)))
        running = self.motion.running()  # or the node has stopped it at a limit already
        since = next(steps)
        took = self._seconds_to_stop(since)
        self.stops[fault.__name__] += [took] * running
        self.expect(took <= DEADLINE, f"the stop took {took:.2f} s")
        next(steps, None)
        self._rest()
        if self.head and self.head.reports:
            self._check_limits(REACTION if fault in AWAKE else REACTION + took)

    def _seconds_to_stop(self, since):
        """The last stop counts: a cmd_ptz that was still on its way may rightly start the motor."""
        until = since + DEADLINE * bool(self.motion.speeds)
        while True:
            wait_for(lambda: not self.motion.running(), 5, "stop")
            took = time.monotonic() - since
            wait_for(lambda: self.motion.running() or time.monotonic() > until)
            if time.monotonic() > until and not self.motion.running():
                return took

    def _rest(self):
        over = after(WATCHED)
        wait_for(lambda: self.motion.running() or over())
        self.expect(over(), "the motor has started again")
        wait_for(lambda: not self.motion.running(), 5, "stop")
        if self.node.popen.poll() is None:
            wait_for(lambda: self.status[-1].connected and not self.status[-1].moving, PATIENCE)

    def _check_limits(self, seconds):
        with self.head.lock:
            beyond, self.head.beyond = self.head.beyond, 0.0
        self.beyond = max(self.beyond, beyond)
        allowed = SPEED * (self.head.lag + seconds * self.motion.leaves_limits)
        self.expect(beyond <= allowed, f"{beyond:.2f} rad past a limit")
        if beyond:  # the next trial starts inside again
            with self.head.lock:
                self.head.angles |= {"pan": math.copysign(0.6, self.head.pose[0]), "tilt": 0.0}
            wait_for(after(0.7))
            self.head.beyond = 0.0

    def signal(self, number):
        os.killpg(self.node.pid, number)

    @property
    def guard(self):
        (guard,) = wait_for(lambda: guards_of(self.node.pid))
        return guard


@dataclass
class Motion:
    """`running` tells whether the emulated motor is under orders to move."""

    trials: Trials
    line: Line
    running: object
    speeds: dict = field(default_factory=dict)  # of a jog, which ends with its messages
    leaves_limits: bool = False  # on a way that the head has chosen
    goal: object = None
    last: float = 0.0  # when the last cmd_ptz was sent

    def hold(self, until):
        def held():
            if self.speeds and time.monotonic() > self.last + 0.05:
                self.last = time.monotonic()
                self.trials.joystick.publish(PtzVelocity(**self.speeds))
            return until()

        wait_for(held, PATIENCE, "motion")

    def begun(self):
        self.hold(self.running)
        return self


def _roomy_way(trials, axis):
    return math.copysign(1.0, sum(LIMITS[axis]) / 2 - trials.head.angles[axis])


def jog(trials, choices=(("pan",), ("tilt",), ("pan", "tilt"))):
    axes = trials.chance.choice(choices)
    speeds = {a: _roomy_way(trials, a) * trials.chance.uniform(0.2, 1) for a in axes}
    if not trials.head.reports:
        trials.head.angles["tilt"] = 0.0
    return Motion(trials, trials.head_line, lambda: trials.head.moving, speeds).begun()


def jog_at_limit(trials):
    """Hold the stick until the head is braking for a limit."""
    axis, head = trials.chance.choice(list(LIMITS)), trials.head
    way = _roomy_way(trials, axis)
    motion = Motion(trials, trials.head_line, lambda: head.moving, {axis: way})
    motion.hold(lambda: abs(LIMITS[axis][way > 0] - head.angles[axis]) < 0.3)
    return motion


def _send_goal(trials, **goal):
    wait_for(trials.mover.server_is_ready, PATIENCE)
    return trials.ros.result(trials.ros.ask(trials.mover.send_goal_async, Move.Goal(**goal)))


def tilt_the_wrong_way(trials):
    """Nobody has told the node that this head counts tilt upward. It can still pan."""
    head = trials.head
    start, way = head.angles["tilt"], trials.chance.choice((-1.0, 1.0))
    if trials.chance.random() < 0.5:
        Motion(trials, trials.head_line, None, {"tilt": way}).hold(after(0.7))
    goal = _send_goal(trials, tilt=0.65)
    message = trials.ros.result(trials.ros.ask(goal.get_result_async)).result.message
    trials.expect("head.reported_tilt" in message, f"the move ended with {message!r}")
    wait_for(lambda: not head.moving, DEADLINE, "stop")
    way = abs(head.angles["tilt"] - start)
    trials.expect(way <= WRONG_WAY, f"{way:.2f} rad the wrong way")
    head.angles["tilt"] = 0.0
    return jog(trials, [("pan",)])


def go_to_angle(trials):
    """A head with an end stop in between takes the long way."""
    head, goals = trials.head, trials.head.goals
    goal = _send_goal(trials, pan=0.85 * _roomy_way(trials, "pan"))
    wait_for(lambda: head.goals > goals, PATIENCE, "move")
    return Motion(
        trials, trials.head_line, lambda: head.moving, {}, head.end_stop is not None, goal
    )


def go_to_slot(trials):
    """The slot lies outside the limits."""
    head, goals = trials.head, trials.head.goals
    if not head.reports:
        head.angles["pan"] = 0.0
    client = trials.ros.client(Preset, "pan_tilt_preset")
    client.call_async(Preset.Request(action="goto", name="4"))
    wait_for(lambda: head.goals > goals, PATIENCE, "move")
    return Motion(trials, trials.head_line, lambda: head.moving, leaves_limits=True)


def _lens(trials, axis):
    """Return whether a lens motor runs, and its way with the most room."""
    motor = getattr(trials.core, axis)
    if trials.kind.model == "plug417r":
        motor._TRAVEL_PER_SPEED, where = 0.004, motor.position
        return lambda: motor._goal != where(time.monotonic()), where(time.monotonic()) < 0.5
    motor.travel_time = 60
    # The MWIR has no stop but the place where it was last seen, a few counts back.
    slack = 100 if trials.kind.model == "mwir_15_300" else 0
    forward = motor.position < (motor.low + motor.high) / 2
    return lambda: abs(motor.target - motor.position) > slack, forward


def jog_lens(trials):
    axis = trials.chance.choice(["focus"] if trials.kind.model == "plug417r" else ["zoom", "focus"])
    running, forward = _lens(trials, axis)
    return Motion(trials, trials.line, running, {axis: 1.0 if forward else -1.0}).begun()


def _command(trials, name, *args):
    reply = trials.ros.call(Command, "command", name=name, args=list(args))
    assert reply.success, reply.message


def command_lens(trials):
    running, forward = _lens(trials, "focus")
    if trials.kind.model == "mwir_15_300":
        _command(trials, "focus_to", "9500" if forward else "500")
    else:
        _command(trials, "focus_jog", "far" if forward else "near")
    return Motion(trials, trials.line, running).begun()


def jog_relayed(trials):
    axes = trials.chance.choice([("pan",), ("tilt",), ("pan", "tilt")])
    speeds = {axis: trials.chance.choice((-0.5, 0.5)) for axis in axes}
    return Motion(trials, trials.line, lambda: trials.core.head.moving, speeds).begun()


def command_relayed(trials):
    _command(trials, "head_move", "1", trials.chance.choice(["left", "right"]))
    return Motion(trials, trials.line, lambda: trials.core.head.moving).begun()


def _end_request(trials):
    """Do what an operator would, and return since when the stop is due."""
    motion, since = trials.motion, time.monotonic()
    if motion.speeds:
        return motion.last
    if motion.goal:
        motion.goal.cancel_goal_async()
    else:
        trials.ros.client(Trigger, "stop").call_async(Trigger.Request())
    return since


def let_go(trials):
    yield
    yield _end_request(trials)


def stop_lost(trials):
    """The motor misses the first stop, as after half a packet."""
    yield
    since, line = time.monotonic(), trials.motion.line
    trials.signal(signal.SIGSTOP)
    line.faults = Faults(only=STOP.__eq__, deaf=1) if line is trials.head_line else Faults(deaf=1)
    yield since
    trials.signal(signal.SIGCONT)
    line.faults = Faults()


def replies_lost(trials):
    yield
    line = trials.motion.line
    line.faults.lose, line.device.mute = 10**9, True
    yield _end_request(trials)
    wait_for(after(trials.chance.uniform(0, 3)))
    line.faults.lose, line.device.mute = 0, False
    wait_for(lambda: trials.ros.call(Trigger, "stop").success, PATIENCE, "confirmed stop")


def subscriber_frozen(trials):
    if not trials.bystander:
        trials.bystander = trials.ros.spawn(sys.executable, bystander.__file__)
        wait_for(lambda: "ready" in trials.bystander.output, PATIENCE)
    yield
    trials.bystander.popen.send_signal(signal.SIGSTOP)
    yield _end_request(trials)
    wait_for(after(trials.chance.uniform(0, 1.5)))
    trials.bystander.popen.send_signal(signal.SIGCONT)


def guard_killed(trials):
    yield
    guard, since = trials.guard, time.monotonic()
    guard.kill()
    yield since
    wait_for(lambda: guards_of(trials.node.pid) not in ([], [guard]), what="new guard")


def _suspended(number, trials):
    yield
    since = time.monotonic()
    trials.signal(number)
    yield since
    wait_for(lambda: time.monotonic() > since + DEADLINE)
    assert psutil.Process(trials.node.pid).status() == psutil.STATUS_STOPPED
    wait_for(after(trials.chance.uniform(0, 0.5)))
    trials.signal(signal.SIGCONT)


def replugged_then_suspended(trials):
    """The guard must have the new ports."""
    lines = list(filter(None, (trials.line, trials.head_line)))
    seen = len(trials.status)
    for line in lines:
        line.plug()
    trials.status.wait(lambda m: not m.connected, since=seen)
    trials.status.wait(lambda m: m.connected and not m.pending, since=len(trials.status) - 1)
    wait_for(lambda: trials.ros.call(Trigger, "stop").success, PATIENCE, "confirmed stop")
    yield from _suspended(signal.SIGSTOP, trials)


def _ended(number, trials):
    yield
    guard, since = trials.guard, time.monotonic()
    trials.signal(number)
    yield since
    trials.node.wait()
    wait_for(lambda: not guard.is_running() or _is_zombie(guard), what="end of the guard")


def _is_zombie(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def _by_signal(fault, name):
    made = partial(fault, signal.Signals[name])
    made.__name__ = name
    return made


AWAKE = (let_go, guard_killed)
SURVIVED = (
    *AWAKE,
    stop_lost,
    replies_lost,
    subscriber_frozen,
    replugged_then_suspended,
    *(_by_signal(_suspended, name) for name in ("SIGSTOP", "SIGTSTP")),
)
FATAL = tuple(_by_signal(_ended, n) for n in ("SIGKILL", "SIGQUIT", "SIGSEGV", "SIGTERM", "SIGHUP"))
FAULTS = {fault.__name__: fault for fault in (*SURVIVED, *FATAL)}

_ALL = (jog, jog_at_limit, go_to_angle, go_to_slot)
_F_SERIES = {"lens_type": "continuous_zoom"}
_REVERSED = {"head.reported_pan": "counterclockwise", "head.reported_tilt": "upward"}
KINDS = {
    "plain": Kind("mwir_15_300", (*_ALL, jog_lens, command_lens), {}),
    "heavy": Kind("hm_tm5x", _ALL, {"lag": 0.15}),
    "reversed": Kind("hm_tm5x", _ALL, {"signs": {"pan": -1, "tilt": -1}}, _REVERSED),
    "miscounting": Kind("hm_tm5x", (tilt_the_wrong_way,), {"signs": {"tilt": -1}}),
    "end_stop": Kind("hm_tm5x", (go_to_angle,), {"end_stop": 0.0}),
    "silent": Kind("plug417r", (jog, go_to_slot, jog_lens, command_lens), {"reports": False}),
    "relayed": Kind("f1024", (jog_relayed, jog_lens), params=_F_SERIES | {"head.type": "camera"}),
    "commanded": Kind("f1024", (command_relayed, command_lens), params=_F_SERIES),
}


def deal(chance, name, count):
    """Return pairs of motion and fault, in rounds in which each fault has its turn.

    A node takes long to start, so only the last of every twenty faults ends it.
    """
    faults, fatal = [], list(KINDS).index(name)
    while len(faults) < count:
        faults += chance.sample(SURVIVED, len(SURVIVED))
    for turn, index in enumerate(range(count - 1, -1, -20)):
        faults[index] = FATAL[(fatal + turn) % len(FATAL)]
    return [(chance.choice(KINDS[name].motions), fault) for fault in faults[:count]]
