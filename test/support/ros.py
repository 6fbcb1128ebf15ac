"""The real node in a process of its own, and a stock rclpy client for it.

    with Ros(tmp_path) as ros:
        node = ros.start({"model": "plug417r", "serial.port": "sim"})
        status = ros.listen(CameraStatus, "status", latched=True)
        status.wait(lambda message: message.connected)

In test/ros the `ros` fixture does the first line.
"""

import contextlib
import fcntl
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import rclpy
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from support.discovery import wait_until_known
from support.waiting import wait_for
from thermal_ros.base.ros_release import stay_local

PATIENCE = 30.0
THERMAL_ROS = [sys.executable, "-m", "thermal_ros.cli"]


@contextlib.contextmanager
def own_domain():
    """A ROS domain that no other of our tests on this machine is using."""
    for domain in range(11, 60):
        path = Path(tempfile.gettempdir(), f"thermal_ros_domain_{os.getuid()}_{domain}")
        with path.open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("no free ROS domain")


def ros_args(params):
    """Parameters as a user gives them on the command line."""
    words = ["--ros-args"]
    for name, value in params.items():
        text = json.dumps(value) if isinstance(value, bool | list) else value
        words += ["-p", f"{name}:={text}"]
    return words


class Process:
    """A child whose output is kept in a file."""

    def __init__(self, command, env, log):
        self._log = log
        with log.open("w") as out:
            self.popen = subprocess.Popen(
                list(map(str, command)), env=env, stdin=subprocess.DEVNULL, stdout=out, stderr=out
            )
        self.pid = self.popen.pid

    @property
    def output(self):
        return self._log.read_text()

    def wait(self, timeout=PATIENCE):
        return self.popen.wait(timeout)

    def stop(self, how=signal.SIGINT):
        self.popen.send_signal(how)
        try:
            return self.wait()
        except subprocess.TimeoutExpired:
            self.popen.kill()
            self.popen.wait()
            raise


class Inbox(list):
    """The messages of one subscription."""

    def wait(self, wanted=lambda _: True, since=0, timeout=PATIENCE):
        """Return the first message from index `since` on that is wanted."""
        at = since

        def found():
            nonlocal at
            while at < len(self) and not wanted(self[at]):
                at += 1
            return at < len(self)

        wait_for(found, timeout, f"such message on {self.subscription.topic_name}")
        return self[at]

    def next(self, wanted=lambda _: True, timeout=PATIENCE):
        """Return the first wanted message that arrives from now on."""
        return self.wait(wanted, len(self), timeout)


class Ros:
    """A localhost-only domain with a spinning client node. Names are relative to /thermal."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.processes = []
        self._clients = {}
        self._met = set()

    def __enter__(self):
        self._stack = contextlib.ExitStack()
        domain = self._stack.enter_context(own_domain())
        stay_local(os.environ)
        self.env = {
            **os.environ,
            "ROS_DOMAIN_ID": str(domain),
            "ROS_HOME": str(self.folder / "ros"),
        }
        self.context = rclpy.Context()
        self.context.init(args=[], domain_id=domain, initialize_logging=False)
        self.node = rclpy.create_node(
            "client", namespace="thermal", context=self.context, enable_rosout=False
        )
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, name="client")
        self._thread.start()
        return self

    def __exit__(self, *_):
        with self._stack:
            self._stack.callback(self._close)
            for process in self.processes:
                self._stack.callback(process.stop)
        for process in self.processes:
            print(process.output)
            assert "Traceback" not in process.output, process.output

    def _close(self):
        self._closing = True
        self._thread.join()
        self.node.destroy_node()
        self.context.shutdown()

    def _spin(self):
        while not self._closing:
            with contextlib.suppress(rclpy.executors.InvalidHandle):
                self._executor.spin_once(0.05)

    def spawn(self, *command, env=None):
        log = self.folder / f"process{len(self.processes)}.log"
        self.processes.append(Process(command, {**self.env, **(env or {})}, log))
        return self.processes[-1]

    def verb(self, *words, env=None):
        """Start `thermal-ros WORDS`."""
        return self.spawn(*THERMAL_ROS, *words, env=env)

    def start(self, params, *more, env=None):
        """Start the node, with more ROS arguments, and wait until it says that it is up."""
        process = self.verb("run", *ros_args(params), *more, env=env)
        wait_for(lambda: " is up" in process.output or process.popen.poll() is not None, PATIENCE)
        assert process.popen.poll() is None, process.output
        return process

    def listen(self, kind, topic, latched=False, best_effort=False, depth=100, keep=lambda m: m):
        inbox = Inbox()
        qos = QoSProfile(depth=depth)
        if latched:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        if best_effort:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        inbox.subscription = self.node.create_subscription(
            kind, topic, lambda message: inbox.append(keep(message)), qos
        )
        return inbox

    def client(self, kind, name):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(
                kind, name, qos_profile=QoSProfile(depth=1000)
            )
        client = self._clients[name]
        wait_for(client.service_is_ready, PATIENCE, f"service {name}")
        meeting = (name, len(self.processes))  # a new process may be a new server
        if meeting not in self._met:
            wait_until_known(self.node, self.node.resolve_service_name(name), PATIENCE)
            self._met.add(meeting)
        return client

    def call(self, kind, service, /, **fields):
        return self.result(self.client(kind, service).call_async(kind.Request(**fields)))

    def ask(self, send, *args):
        """Return the future of an action's request, such as `ask(handle.get_result_async)`.

        It goes from the spinning thread, since an action client drops a reply that overtakes it.
        """
        return self.result(self._executor.create_task(send, *args))

    def result(self, future):
        wait_for(future.done, PATIENCE, "reply")
        return future.result()

    def set(self, name, value, node="camera"):
        """Set one parameter (None unsets it) and return the SetParametersResult."""
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    def get(self, name, node="camera"):
        (value,) = self.call(GetParameters, f"{node}/get_parameters", names=[name]).values
        return parameter_value_to_python(value)

    def transition(self, label, node="camera"):
        """Ask for a lifecycle transition such as `deactivate`; return whether it was made."""
        transition = Transition(label=label)
        return self.call(ChangeState, f"{node}/change_state", transition=transition).success

    def state(self, node="camera"):
        return self.call(GetState, f"{node}/get_state").current_state.label


def nanoseconds(stamp):
    return stamp.sec * 10**9 + stamp.nanosec
