"""Another driver's Image topic as a video source. The executor hands frames to the frame thread."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import ExitStack

import numpy as np
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import Image

from thermal_ros.errors import ConfigError, VideoError
from thermal_ros.node.topics import IMAGES, OVERRIDABLE, TOPICS
from thermal_ros.values import Value
from thermal_ros.video.encodings import from_image
from thermal_ros.video.frame import check_size
from thermal_ros.video.inbox import Inbox


def subscribe(node: Node, topic: str, params: Mapping[str, Value], stack: ExitStack) -> Inbox:
    """Frames keep their stamps, since the other driver knows best when it captured them."""
    from cv_bridge import CvBridge, CvBridgeError  # slow to import, and seldom needed

    bridge, inbox = CvBridge(), Inbox()

    def receive(message: Image) -> None:
        try:
            check_size(message.width, message.height)
            item = from_image(np.asarray(bridge.imgmsg_to_cv2(message)), message.encoding, params)
        except (VideoError, CvBridgeError, TypeError, ValueError) as error:
            form = f"{message.width}x{message.height} {message.encoding}, {len(message.data)} bytes"
            inbox.lose()
            inbox.fail(VideoError(f"{topic}: cannot use its image ({form}): {error}"))
            return
        item.captured = time.monotonic()
        item.stamp = (message.header.stamp.sec * 10**9 + message.header.stamp.nanosec) or None
        inbox.put(item)

    try:
        if node.resolve_topic_name(topic) in map(node.resolve_topic_name, TOPICS):
            raise ConfigError(f"video.source: {topic} is published by this node itself")
        # Best effort matches every publisher.
        subscription = node.create_subscription(
            Image,
            topic,
            receive,
            QoSProfile(**IMAGES, reliability=ReliabilityPolicy.BEST_EFFORT),
            qos_overriding_options=QoSOverridingOptions(OVERRIDABLE),
        )
    except (InvalidTopicNameException, RuntimeError):
        raise ConfigError(f"video.source: {topic!r} is not a valid topic name") from None
    stack.callback(node.destroy_subscription, subscription)
    return inbox
