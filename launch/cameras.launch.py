"""Every camera of one file: ros2 launch thermal_ros cameras.launch.py config:=robot.yaml"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from thermal_ros.config import launching


def start(context: LaunchContext) -> list[Action]:
    return [Node(**each) for each in launching.cameras(context.launch_configurations)]


def generate_launch_description() -> LaunchDescription:
    arguments = [DeclareLaunchArgument(**each) for each in launching.declare(launching.CAMERAS)]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])
