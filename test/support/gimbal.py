"""A motion controller on emulated serial lines, and a head whose line takes its time."""

import contextlib
import time
import xml.etree.ElementTree as ElementTree
from collections import deque
from pathlib import Path

import cv2
import numpy as np
import psutil

from support.waiting import wait_for
from thermal_ros.base.values import defaults
from thermal_ros.cameras.models import find_model
from thermal_ros.link.connection import Connection
from thermal_ros.motion import options
from thermal_ros.motion.controller import Controller
from thermal_ros.optics import options as optics_options
from thermal_ros.optics.geometry import Geometry
from thermal_ros.sim.cores import make_emulator
from thermal_ros.sim.line import Line
from thermal_ros.sim.pelco_head import PelcoHead

ROWS = optics_options.OPTIONS + options.OPTIONS
ROOT = Path(__file__).resolve().parents[2]
STOP = bytes.fromhex("FF 01 00 00 00 00 01")
DEADLINE = 0.6  # seconds from any fault until the stop has crossed the wire


def motion_params(model, given=()):
    """Parameters as the node hands them over: parsed, checked, with defaults."""
    kinds = {option.name: option.kind for option in ROWS}
    params = defaults(ROWS) | {"serial.port": "sim"}
    params |= {name: kinds[name].check(name, value) for name, value in dict(given).items()}
    optics_options.check(params, model)
    options.check(params, model)
    return params


class SlowHead(PelcoHead):
    """A pseudo-terminal is instant. Here each packet, either way, takes its time on the wire.

    `heard` holds (time of the last bit, bytes), and `backlog` the longest wait for the wire.
    While `mute` it obeys, but its replies are lost.
    """

    def __init__(self, **options):
        super().__init__(**options)
        self.heard = []
        self.backlog = 0.0
        self.mute = False
        self._coming, self._going = deque(), deque()
        self._free = 0.0
        self._packet_time = 70 / self.baud

    def handle(self, packet, now):
        self.backlog = max(self.backlog, self._free - now)
        self._free = max(self._free, now) + self._packet_time
        self._coming.append((self._free, packet))
        return []

    def advance(self, now):
        """Move on to a time, and keep the replies for the line, which takes them from `tick`."""
        while self._coming and self._coming[0][0] <= now:
            when, packet = self._coming.popleft()
            self.heard.append((when, packet.wire))
            self._going += [(when + self._packet_time, f) for f in self._act(packet, when)]
        super().tick(now)

    def tick(self, now):
        self.advance(now)
        due = [frame for when, frame in self._going if when <= now]
        self._going = deque(item for item in self._going if item[0] > now)
        return [] if self.mute else due

    def _act(self, packet, when):
        self.tick = super().tick  # `handle` ticks, and must not take packets out of turn
        try:
            return super().handle(packet, when)
        finally:
            del self.tick


def orders(log, since=0.0):
    """The (time, bytes) of a head's log that are not position queries."""
    return [
        (when, wire) for when, wire in list(log) if when >= since and wire[3] not in b"\x51\x53"
    ]


class Gimbal(contextlib.ExitStack):
    """`camera` is a model's name; without `serial` there is no link to it."""

    def __init__(self, camera="mwir_15_300", params=(), *, head=None, serial=True, settings=()):
        super().__init__()
        self.model, self.head, self.poses = find_model(camera), head, []
        self.control = self.connection = None
        given, url = {"motion.poll_period": 0.1, **dict(params)}, ""
        if head:
            self.head_line = self.enter_context(Line(head))
            url = self.head_line.path
            given |= {"head.type": "pelco_d", "head.port": url, "head.baud": head.baud}
        params = motion_params(self.model, given)
        self.geometry = Geometry(params, self.model, "thermal", print)
        if serial:
            self.core = make_emulator(self.model)
            self.line = self.enter_context(Line(self.core))
            self.connection = Connection(
                *(self.model, self.line.path, None, None, dict(settings)),
                on_state=self._follow,
                on_event=lambda _: None,
                on_reading=lambda *_: None,
            )
            self.connection.start()
            self.callback(self.connection.stop)
            wait_for(lambda: self.connection.state.complete)
        self.control = Controller(
            *(options.MotionOptions.of(params), self.model, self.connection),
            *(self.geometry, "thermal", url),
            video_latency=0.0,
            on_change=lambda: None,
            on_pose=lambda pose, _when: self.poses.append(pose),
        )
        self.control.start()
        self.callback(self.control.close)

    def _follow(self, state):
        self.geometry.camera_changed(state.settings)
        if self.control:
            self.control.link_changed(state)

    def heard(self):
        """What the camera has received, as the manuals print it."""
        return [wire.hex(" ").upper() for _, wire in list(self.line.received)]

    def move(self, **goal):
        return self.control.move(goal).future.result(20)

    def preset(self, group, action, name):
        return self.control.preset(group, action, name).future.result(20)

    def hold(self, until, **speeds):
        """Be a joystick until a condition holds, and return the time of the last command."""
        last = None

        def held():
            nonlocal last
            last = time.monotonic()
            self.control.jog(speeds)
            return until()

        wait_for(held)
        return last


def guards_of(pid):
    """The guard processes that a process has started, and that still run."""
    found = []
    for child in psutil.Process(pid).children():
        with contextlib.suppress(psutil.NoSuchProcess):
            if "guard/process.py" in "".join(child.cmdline()):
                found.append(child)
    return found


def after(seconds):
    """A condition that holds once this time has passed."""
    end = time.monotonic() + seconds
    return lambda: time.monotonic() >= end


def optical_axes(joints, urdf=ROOT / "urdf/gimbal.urdf", frame="thermal_optical_frame"):
    """The optical frame's x, y and z as columns in the base frame, from the URDF alone."""
    by_child = {j.find("child").get("link"): j for j in ElementTree.parse(urdf).iter("joint")}

    def turn(axis, angle):
        return cv2.Rodrigues(np.array(axis, float) * angle)[0]

    rotation = np.eye(3)
    while (joint := by_child.get(frame)) is not None:
        roll, pitch, yaw = map(float, joint.find("origin").get("rpy", "0 0 0").split())
        step = turn((0, 0, 1), yaw) @ turn((0, 1, 0), pitch) @ turn((1, 0, 0), roll)
        if joint.get("type") != "fixed":
            step = step @ turn(joint.find("axis").get("xyz").split(), joints[joint.get("name")])
        rotation, frame = step @ rotation, joint.find("parent").get("link")
    return rotation
