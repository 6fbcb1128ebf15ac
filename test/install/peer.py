"""The other process of the install tests, run by the installed Python: `peer.py ROLE`."""

import json
import sys

import numpy as np
import rclpy
from cv_bridge import CvBridge
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Image

from thermal_ros.action import Move
from thermal_ros.msg import Alarm, Alarms, Temperatures
from thermal_ros.srv import Preset

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def receive(node, kind, topic, qos, accept=lambda message: True):
    received = []
    node.create_subscription(kind, topic, received.append, qos)
    while not any(map(accept, received)):
        rclpy.spin_once(node)
    return next(filter(accept, received))


def active_alarms(node):
    message = receive(
        node, Alarms, "alarms", LATCHED, lambda m: any(alarm.active for alarm in m.alarms)
    )
    return [alarm.name for alarm in message.alarms if alarm.active]


def talk(node):
    # Each of these loads its own type support.
    node.create_client(Preset, "preset")
    node.create_publisher(Move.Impl.FeedbackMessage, "feedback", 1)
    publisher = node.create_publisher(Alarms, "alarms", LATCHED)
    publisher.publish(Alarms(alarms=[Alarm(name="kiln", active=True)]))
    rclpy.spin(node)


def listen(node):
    print(json.dumps(active_alarms(node)))


def watch_camera(node):
    np.save("counts.npy", CvBridge().imgmsg_to_cv2(receive(node, Image, "image_raw", 5), "mono16"))
    frame = receive(node, Temperatures, "temperatures", 5).regions[0]
    hottest = {"max": frame.max, "x": frame.hottest_x, "y": frame.hottest_y}
    print(json.dumps({**hottest, "alarms": active_alarms(node)}))


if __name__ == "__main__":
    rclpy.init()
    role = {"talk": talk, "listen": listen, "watch_camera": watch_camera}[sys.argv[1]]
    role(rclpy.create_node(sys.argv[1], namespace="thermal"))
