"""A bag of running cameras: ros2 launch thermal_ros record.launch.py namespace:=front,rear"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction

from thermal_ros.config import launching


def start(context: LaunchContext) -> list[Action]:
    return [ExecuteProcess(**launching.record(context.launch_configurations))]


def generate_launch_description() -> LaunchDescription:
    arguments = [DeclareLaunchArgument(**each) for each in launching.declare(launching.RECORD)]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])
