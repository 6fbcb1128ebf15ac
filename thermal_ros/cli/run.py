"""`thermal-ros run`: the node."""

from __future__ import annotations

import argparse

from thermal_ros.node.main import run


def add_run(parser: argparse.ArgumentParser) -> None:
    parser.usage = "thermal-ros run [CONFIG.yaml ...] [--ros-args -p NAME:=VALUE ...]"
    parser.add_argument("configs", nargs="*", metavar="CONFIG.yaml", help="parameter files")
    parser.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="as for any ROS 2 node"
    )


def run_run(args: argparse.Namespace) -> int:
    return run([*args.configs, "--ros-args", *args.ros_args])
