"""The real node in a closed loop: its head is emulated here, and so is the video that it sees."""

import contextlib
import math
import threading
import time
from collections import deque

import cv2
import numpy as np
from rclpy.action import ActionClient
from sensor_msgs.msg import Image

from support.ros import PATIENCE, nanoseconds
from support.waiting import wait_for
from thermal_ros.action import Follow, Move, Patrol
from thermal_ros.cameras.models import find_model
from thermal_ros.msg import HotSpots, Target
from thermal_ros.node.middleware.stamps import time_message
from thermal_ros.sim.cores import make_emulator
from thermal_ros.sim.line import Line
from thermal_ros.sim.mwir import LENS_TABLE
from thermal_ros.sim.pelco_head import PelcoHead
from thermal_ros.sim.world.pinhole import EYE, Pinhole

SENSOR_WIDTH = 640 * 15e-6  # metres
TARGET_COUNTS = 12000


class Loop(contextlib.ExitStack):
    """An MWIR, with a `head` or none. `target(now)` gives a warm disc's pan and tilt, or None.

    `backdrop(camera, now)` may be replaced. `errors` has the time of each frame with the disc's
    distance from the middle, in views across and down. While `frozen`, the last frame is repeated.
    """

    def __init__(self, ros, head, params=(), *, size=(160, 128), rate=25, delay=0.1):
        super().__init__()
        self.ros, self.head, self.size = ros, head, size
        self.core = make_emulator(find_model("mwir_15_300"))
        self.target, self.frozen, self.errors = lambda _: None, False, []
        self._noise = np.random.default_rng(0)
        self._timing, self._ending = (rate, delay), threading.Event()
        given = {"model": "mwir_15_300", "serial.port": self.enter_context(Line(self.core)).path}
        counts, lengths, _ = map(list, zip(*LENS_TABLE, strict=True))
        given |= {"lens.zoom_counts": counts, "lens.focal_lengths": lengths}
        if head:
            given |= {"head.type": "pelco_d", "head.port": self.enter_context(Line(head)).path}
        self._video = ros.node.create_publisher(Image, "lens", 5)
        given |= {"video.source": "topic:lens", "video.latency": delay}
        self.node = ros.start(given | {"hot_spots.above_counts": 10000, **dict(params)})
        self.callback(self.node.stop)
        self.spots, self.targets = ros.listen(HotSpots, "hot_spots"), ros.listen(Target, "target")
        self.feedback = []
        self._clients = {
            kind: ActionClient(ros.node, kind, kind.__name__.lower())
            for kind in (Follow, Move, Patrol)
        }
        thread = threading.Thread(target=self._film, name="film")
        thread.start()
        self.callback(thread.join)
        self.callback(self._ending.set)
        self.spots.wait()

    def send(self, kind, **goal):
        """Return a goal's handle, and the future of its result."""
        client = self._clients[kind]
        wait_for(client.server_is_ready, PATIENCE)
        sent = self.ros.ask(
            client.send_goal_async, kind.Goal(**goal), lambda m: self.feedback.append(m.feedback)
        )
        handle = self.ros.result(sent)
        return handle, self.ros.ask(handle.get_result_async)

    def outcome(self, kind, **goal):
        return self.ros.result(self.send(kind, **goal)[1]).result

    def show(self, across=0.0, down=0.0):
        """Put a still target this many views from the middle. Return the message that has it."""
        camera, since = self.camera(time.monotonic()), time.time_ns()
        place = (camera.pan - across * self.view, camera.tilt + down * self.view)
        self.target = lambda _: place
        return self.spots.next(lambda m: m.spots and nanoseconds(m.header.stamp) > since + 10**8)

    @property
    def view(self):
        """The picture's width in radians."""
        return SENSOR_WIDTH / self.core.focal_length

    def pose(self, now):
        if not self.head:
            return 0.0, 0.0
        with self.head.lock:
            # Only the motors: a full tick would take the replies that are the line's to send.
            PelcoHead.tick(self.head, now)
            return self.head.pose

    def camera(self, now):
        return Pinhole(*self.size, self.size[0] / self.view, *self.pose(now))

    def backdrop(self, camera, now):
        return self._noise.integers(4000, 4020, (camera.height, camera.width), np.uint16)

    def _expose(self, now):
        camera = self.camera(now)
        counts = self.backdrop(camera, now).copy()
        if bearing := self.target(now):
            pan, tilt = bearing
            x, y = camera.pixel(EYE + np.array([math.cos(pan), math.sin(pan), -math.tan(tilt)]))
            self.errors.append(
                (now, (x + 0.5) / camera.width - 0.5, (y + 0.5) / camera.height - 0.5)
            )
            cv2.circle(counts, (round(x), round(y)), 4, TARGET_COUNTS, -1)
        return counts

    def _film(self):
        (rate, delay), (width, height) = self._timing, self.size
        under_way, counts, due = deque(), None, time.monotonic()
        while not self._ending.wait(0.002):
            if (now := time.monotonic()) >= due:
                due = max(due + 1 / rate, now)
                image = Image(width=width, height=height, step=2 * width, encoding="mono16")
                image.header.stamp = time_message(time.time_ns())
                counts = counts if self.frozen else self._expose(now)
                image.data.frombytes(counts.tobytes())
                under_way.append((now + delay, image))
            while under_way and under_way[0][0] <= time.monotonic():
                self._video.publish(under_way.popleft()[1])
