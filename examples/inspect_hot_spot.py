"""Wait for a hot-spot alarm, turn to it, zoom in and focus.

Start the node first: thermal-ros run config/examples/gimbal.yaml
"""

import sys

import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from std_srvs.srv import Trigger

from thermal_ros.msg import Alarms
from thermal_ros.srv import LookAt, Preset

rclpy.init()
node = rclpy.create_node("inspect_hot_spot", namespace="thermal")


def wait(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


def call(kind, service, **fields):
    client = node.create_client(kind, service)
    if not client.wait_for_service(timeout_sec=10):
        sys.exit(f"{service} is not available")
    reply = wait(client.call_async(kind.Request(**fields)))
    print(f"{service}: {reply.message}")
    if not reply.success:
        sys.exit(1)


def on_alarms(message):
    for alarm in message.alarms:
        if alarm.active and not alarm.stale and not raised.done():
            raised.set_result(alarm)


raised = Future()
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(Alarms, "alarms", on_alarms, latched)
alarm = wait(raised)
call(LookAt, "look_at", x=alarm.x, y=alarm.y)
call(Preset, "zoom_preset", action="goto", name="narrow")
call(Trigger, "autofocus")
rclpy.shutdown()
