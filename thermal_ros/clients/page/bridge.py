"""ROS for asyncio.

One thread, "ros", spins the node and makes and destroys its subscriptions. Jobs cross to it through
a queue; messages and replies cross back to the event loop, on which every method here is called.
"""

from __future__ import annotations

import asyncio
import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import rclpy
from rclpy.action import ActionClient, get_action_server_names_and_types_by_node
from rclpy.exceptions import InvalidHandle, InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.validate_namespace import validate_namespace

from thermal_ros.base.errors import ConfigError, LinkError, ThermalError
from thermal_ros.clients.graph import CameraNames
from thermal_ros.clients.page.patience import within
from thermal_ros.node.middleware.signals import init_ros

_GOAL_PATIENCE = 5.0


class Feed(NamedTuple):
    """A wanted topic. `latched` asks for the message from before we subscribed."""

    kind: Any
    receive: Callable[[Any], object]
    depth: int = 1
    latched: bool = False


class Bridge:
    """A node in the camera's namespace. Names are the camera's own, wherever they are remapped."""

    def __init__(self, namespace: str, ros_args: Sequence[str] = ()) -> None:
        try:
            validate_namespace(namespace)
        except InvalidNamespaceException:
            raise ConfigError(
                f"--namespace {namespace!r} is no ROS name; use letters, digits, `_` and `/`, "
                "and begin no part with a digit"
            ) from None
        self._loop = asyncio.get_running_loop()
        init_ros(ros_args)
        try:
            self._node = rclpy.create_node(
                f"view_{os.getpid()}",
                namespace=namespace,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError as error:
            raise ThermalError(f"ROS does not start: {error}") from None
        self.namespace = str(self._node.get_namespace())
        self._names = CameraNames(self._node, self.namespace)
        self._jobs: deque[Callable[[], object]] = deque()
        self._wake = self._node.create_guard_condition(self._work)
        self._subscriptions: dict[str, tuple[QoSProfile, Any]] = {}
        self._clients: dict[str, Any] = {}
        self._actions: dict[str, Any] = {}
        self._publishers: dict[str, Any] = {}
        self._closed = False
        self._thread = threading.Thread(target=self._spin, name="ros")
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._wake.trigger()
        self._thread.join()
        for action in self._actions.values():
            action.destroy()
        self._node.destroy_node()
        rclpy.shutdown()

    def publisher(self, kind: Any, topic: str) -> Any:
        name = self._names.resolve(topic)
        if name not in self._publishers:
            self._publishers[name] = self._node.create_publisher(kind, name, 1)
        return self._publishers[name]

    def publishers(self, topic: str) -> list[Any]:
        """Describe those who publish a topic."""
        name = self._node.resolve_topic_name(self._names.resolve(topic))
        return list(self._node.get_publishers_info_by_topic(name))

    def listen(self, feeds: Mapping[str, Feed]) -> None:
        """Subscribe to these topics and no others. Call again when publishers may have changed."""
        self._submit(partial(self._subscribe, feeds))

    def offers(self, kind: Any, service: str) -> bool:
        return bool(self._client(kind, service).service_is_ready())

    async def call(self, kind: Any, service: str, patience: float, /, **fields: Any) -> Any:
        """Return a service's reply, or raise LinkError."""
        client = self._client(kind, service)
        if not client.service_is_ready():
            raise LinkError(f"no node in {self.namespace} offers {service}")
        done = asyncio.Event()
        reply = client.call_async(kind.Request(**fields))
        reply.add_done_callback(lambda _: self._loop.call_soon_threadsafe(done.set))
        try:
            await within(patience, done.wait())
        except asyncio.TimeoutError:
            raise LinkError(f"{service} gave no answer within {patience:g} s") from None
        finally:
            self._submit(partial(client.remove_pending_request, reply))
        return reply.result()

    def action(self, kind: Any, node: str) -> Any:
        """Return a client of a node's action of this kind, if that is ready."""
        try:
            served = get_action_server_names_and_types_by_node(self._node, node, self.namespace)
        except RuntimeError:  # there is no such node
            return None
        for name, types in served:
            if types[0].endswith(f"/{kind.__name__}"):
                if name not in self._actions:
                    self._actions[name] = ActionClient(self._node, kind, name)
                    self._wake.trigger()
                return self._actions[name] if self._actions[name].server_is_ready() else None
        return None

    async def pursue(self, action: Any, goal: Any) -> Any:
        """Return a goal's result, however long that takes. Raise LinkError if the node goes."""

        def nodes() -> set[bytes]:
            return {bytes(publisher.endpoint_gid) for publisher in self.publishers("status")}

        before = nodes()
        accepted = self._request(partial(action.send_goal_async, goal))
        try:
            handle = await within(_GOAL_PATIENCE, accepted.get())
        except asyncio.TimeoutError:
            raise LinkError(f"the goal got no answer within {_GOAL_PATIENCE:g} s") from None
        ended = self._request(handle.get_result_async)
        while action.server_is_ready() and nodes() <= before:
            with contextlib.suppress(asyncio.TimeoutError):
                return (await within(1, ended.get())).result
        raise LinkError("the camera node has gone")

    def _request(self, send: Callable[[], Any]) -> asyncio.Queue[Any]:
        """Send on the ROS thread, since an action client drops a reply that overtakes `send`."""
        reply: asyncio.Queue[Any] = asyncio.Queue()

        def answered(future: Any) -> None:
            self._deliver(reply.put_nowait, future.result())

        self._submit(lambda: send().add_done_callback(answered))
        return reply

    def _client(self, kind: Any, service: str) -> Any:
        name = self._names.resolve(service)
        if name not in self._clients:
            self._clients[name] = self._node.create_client(kind, name)
        return self._clients[name]

    def _submit(self, job: Callable[[], object]) -> None:
        self._jobs.append(job)
        self._wake.trigger()

    def _spin(self) -> None:
        executor = SingleThreadedExecutor()
        executor.add_node(self._node)
        while not self._closed:
            # A message may outlast its subscription.
            with contextlib.suppress(InvalidHandle):
                executor.spin_once()
        executor.shutdown()

    def _work(self) -> None:
        while self._jobs:
            self._jobs.popleft()()

    def _subscribe(self, feeds: Mapping[str, Feed]) -> None:
        wanted = {self._names.resolve(t): self._matching(t, feed) for t, feed in feeds.items()}
        feeds = {self._names.resolve(topic): feed for topic, feed in feeds.items()}
        for topic, (qos, subscription) in list(self._subscriptions.items()):
            if topic not in wanted or wanted[topic] != qos:
                self._node.destroy_subscription(subscription)
                del self._subscriptions[topic]
        for topic in wanted.keys() - self._subscriptions.keys():
            deliver = partial(self._deliver, feeds[topic].receive)
            made = self._node.create_subscription(feeds[topic].kind, topic, deliver, wanted[topic])
            self._subscriptions[topic] = (wanted[topic], made)

    def _deliver(self, receive: Callable[[Any], object], message: Any) -> None:
        self._loop.call_soon_threadsafe(receive, message)

    def _matching(self, topic: str, feed: Feed) -> QoSProfile:
        """Ask for no more than the publishers offer, since users may override their QoS."""
        offered = [publisher.qos_profile for publisher in self.publishers(topic)]
        qos = QoSProfile(depth=feed.depth)
        if any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offered):
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if feed.latched and all(offer.durability != DurabilityPolicy.VOLATILE for offer in offered):
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        return qos
