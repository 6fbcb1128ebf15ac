"""A node whose camera, head, video and subscribers the test owns, and the faults that they suffer.

Every frame carries its number in its first pixels, so whatever arrives can be judged.
"""

import contextlib
import math
import os
import random
import signal
import sys
import threading
import time

import numpy as np
import psutil
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image

from support.ros import PATIENCE, nanoseconds
from support.waiting import wait_for
from thermal_ros.cameras.models import find_model
from thermal_ros.msg import Alarms, CameraStatus, PtzVelocity, Temperatures
from thermal_ros.sim.line import Faults, Line
from thermal_ros.sim.pelco_head import PelcoHead
from thermal_ros.sim.rig import Rig

WIDTH, HEIGHT, RATE = 640, 512, 25
FIRE = 9000
PALETTES = ("white_hot", "black_hot")
# A fault lasts longer than the delay that is allowed, so that waiting for it would show.
FAULT_TIME, LONGEST_DELAY = 1.5, 0.75


class Delayed(AssertionError):
    """Frames came late or never, or the grabber was held up."""


class Grabber(threading.Thread):
    """Writes frames to a named pipe. One in seven has a fire of one pixel."""

    def __init__(self, path, seed):
        super().__init__(name="grabber")
        self.path = path
        self.sent = []  # when each frame was written
        self.plugged, self.ending = True, False
        self._noise = np.random.default_rng(seed).integers(2000, 2100, (4, HEIGHT, WIDTH), "<u2")
        os.mkfifo(path)

    def frame(self, number):
        counts = self._noise[number % 4].copy()
        counts[0, :2] = divmod(number, 2000)
        if number % 7 == 3:
            counts[1 + number % (HEIGHT - 1), number % WIDTH] = FIRE
        return counts

    def run(self):
        while not self.ending:
            with contextlib.suppress(OSError):  # nobody reads while the node is inactive
                if self.plugged:
                    self._write(os.open(self.path, os.O_WRONLY | os.O_NONBLOCK))
            time.sleep(1 / RATE)

    def _write(self, descriptor):
        os.set_blocking(descriptor, True)
        with open(descriptor, "wb") as pipe:
            while self.plugged and not self.ending:
                data = self.frame(len(self.sent)).tobytes()
                self.sent.append(time.monotonic())
                pipe.write(data)
                time.sleep(max(self.sent[-1] + 1 / RATE - time.monotonic(), 0))
            pipe.write(self.frame(0).tobytes()[:100_002])


class Soak(contextlib.ExitStack):
    def __init__(self, ros, model, seed):
        super().__init__()
        self.ros, self.chance = ros, random.Random(seed)
        self.rig = self.enter_context(Rig(find_model(model), {}))
        self.head = PelcoHead()
        self.head_line = self.enter_context(Line(self.head))
        self.grabber = Grabber(ros.folder / "frames", seed)
        self.grabber.start()
        self.callback(self.grabber.join)
        self.callback(setattr, self.grabber, "ending", True)
        self.palette, self.delays, self.stops = "black_hot", [], []
        self.arrived, self.wrong, self.stalls = {}, [], 0
        video = {"source": self.grabber.path, "layout": "y16", "width": WIDTH, "height": HEIGHT}
        video |= {"byte_order": "little", "signed": False}
        self.node = ros.start(
            {"model": model, "serial.port": self.rig.port, "palette": self.palette}
            | {"head.type": "pelco_d", "head.port": self.head_line.path}
            | {f"video.{key}": value for key, value in video.items()}
            | {"radiometry.mode": "linear", "radiometry.gain": 0.01, "radiometry.offset": 0}
            | {"regions.frame.above": 60}
        )
        self.bystander = ros.spawn(sys.executable, "-m", "bench.subscriber", "--seconds", 1e6)
        self.callback(self.bystander.popen.send_signal, signal.SIGCONT)
        self.status = ros.listen(CameraStatus, "status", latched=True)
        self.alarms = ros.listen(Alarms, "alarms", latched=True)
        self.hottest = ros.listen(
            Temperatures,
            "temperatures",
            keep=lambda m: (nanoseconds(m.header.stamp), m.regions[0].max),
        )
        ros.listen(Image, "image_raw", keep=self._judge)
        self.joystick = ros.node.create_publisher(PtzVelocity, "cmd_ptz", 1)
        wait_for(lambda: "ready" in self.bystander.output, PATIENCE)
        self.recover()

    def _judge(self, image):
        counts = np.frombuffer(image.data, "<u2").reshape(image.height, image.width)
        number = int(counts[0, 0]) * 2000 + int(counts[0, 1])
        if not np.array_equal(counts, self.grabber.frame(number)):
            self.wrong.append(number)
        self.arrived[number] = (time.monotonic(), nanoseconds(image.header.stamp), counts.max())

    def held(self):
        process = psutil.Process(self.node.pid)
        return np.array([process.num_threads(), process.num_fds()])

    def shown(self):
        with self.rig.emulator.lock:
            return self.rig.emulator.view(time.monotonic()).palette

    def recover(self):
        """All must come right by itself: link, settings, video, alarms and a head at rest."""
        sent = len(self.grabber.sent)
        wait_for(lambda: max(self.arrived, default=0) > sent, PATIENCE, "frame")
        wait_for(lambda: self.shown() == self.palette, PATIENCE, "palette in the camera")
        wait_for(lambda: self.ros.get("palette") == self.palette, PATIENCE, "palette in the node")
        wait_for(
            lambda: self.status and self.status[-1].connected and not self.status[-1].pending,
            PATIENCE,
        )
        wait_for(lambda: self.alarms and not self.alarms[-1].alarms[0].stale, PATIENCE)
        self.hottest.next()
        assert not self.head.moving
        assert not self.wrong

    @contextlib.contextmanager
    def undisturbed(self):
        """Every frame of the block must arrive, promptly, with its temperature and its alarm."""
        first, start, seen = len(self.grabber.sent), time.monotonic(), len(self.alarms)
        yield
        wait_for(lambda: time.monotonic() > start + FAULT_TIME)
        numbers = range(first + 1, len(self.grabber.sent))
        wait_for(lambda: max(self.arrived) > numbers[-1], PATIENCE, "frame")
        self.hottest.next()
        never = (math.inf,)
        delays = [self.arrived.get(n, never)[0] - self.grabber.sent[n] for n in numbers]
        if max(delays) > LONGEST_DELAY or len(numbers) < RATE * FAULT_TIME / 3:
            raise Delayed(delays)
        self.delays += delays
        hottest = dict(self.hottest[-len(numbers) - 100 :])
        raised = {nanoseconds(m.header.stamp) for m in self.alarms[seen:] if m.alarms[0].active}
        for number in numbers:
            _, stamp, peak = self.arrived[number]
            assert abs(hottest[stamp] - peak / 100) < 1e-3
            assert (stamp in raised) == (peak == FIRE), number

    def change_palette(self):
        """What is reported as done must be done; what is refused must leave the old value."""
        wanted = PALETTES[self.palette == PALETTES[0]]
        result = self.ros.set("palette", wanted)
        if result.successful:
            self.palette = wanted
            assert "pending" in result.reason or self.shown() == wanted

    def pan(self):
        """Get the head turning, and return when the last command was sent."""
        speed = self.chance.choice((-0.3, 0.3))

        def turning():
            self.joystick.publish(PtzVelocity(pan=speed))
            return self.head.moving and time.monotonic()

        return wait_for(turning, PATIENCE, "motion")

    def suffer(self, fault):
        fault(self)
        self.recover()


def noise(soak):
    with soak.undisturbed():
        for line in (soak.rig.line, soak.head_line):
            line.faults = Faults(noise=0.3, lost_bytes=0.02, chance=soak.chance)
        last = soak.pan()
        wait_for(lambda: not soak.head.moving, 2, "stop")
        soak.stops.append(time.monotonic() - last)
        soak.change_palette()
    soak.rig.line.faults, soak.head_line.faults = Faults(), Faults()


def port_unplugged(soak):
    with soak.undisturbed():
        soak.pan()
        for line in (soak.rig.line, soak.head_line):
            line.unplug()
        soak.change_palette()
    for line in (soak.rig.line, soak.head_line):
        line.plug()
    wait_for(lambda: not soak.head.moving, 3, "stop")


def port_stalled(soak):
    with soak.undisturbed():
        soak.rig.line.stall()
        soak.change_palette()
    soak.rig.line.stall(False)


def camera_restarted(soak):
    with soak.undisturbed():
        soak.rig.line.power_cycle(soak.chance.uniform(0, 1))


def video_unplugged(soak):
    soak.grabber.plugged = False
    soak.grabber.path.unlink()
    soak.alarms.next(lambda message: message.alarms[0].stale, timeout=2)
    os.mkfifo(soak.grabber.path)
    soak.grabber.plugged = True


def subscriber_frozen(soak, tries=3):
    """Now and then the signal finds the subscriber inside Fast DDS's lock, for which any publisher
    then waits a second. That is counted and reported; a delay at every try is ours."""
    try:
        with soak.undisturbed():
            soak.bystander.popen.send_signal(signal.SIGSTOP)
            end = time.monotonic() + soak.chance.uniform(FAULT_TIME, 3 * FAULT_TIME)
            wait_for(lambda: time.monotonic() > end)
    except Delayed:
        if tries == 1:
            raise
        soak.stalls += 1
    else:
        return
    finally:
        soak.bystander.popen.send_signal(signal.SIGCONT)
    soak.recover()
    subscriber_frozen(soak, tries - 1)


def parameter_flood(soak):
    client = soak.ros.client(SetParameters, "camera/set_parameters")
    palettes = soak.chance.choices(PALETTES, k=100)
    with soak.undisturbed():
        calls = []
        for palette in palettes:
            names = ("palette", "render.palette")
            both = [Parameter(name, value=palette).to_parameter_msg() for name in names]
            calls.append(client.call_async(SetParameters.Request(parameters=both)))
        assert [soak.ros.result(call) for call in calls][-1].results[0].successful
    soak.palette = palettes[-1]


def lifecycle_cycled(soak):
    soak.pan()
    assert soak.ros.transition("deactivate")
    wait_for(lambda: not soak.head.moving, 1, "stop")
    for step in (*soak.chance.choice([(), ("cleanup", "configure")]), "activate"):
        assert soak.ros.transition(step)


FAULTS = (
    noise,
    port_unplugged,
    port_stalled,
    camera_restarted,
    video_unplugged,
    subscriber_frozen,
    parameter_flood,
    lifecycle_cycled,
)
