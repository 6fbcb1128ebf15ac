"""The baseline: a plain rclpy node with stock settings. Arguments: RAW_FILE WIDTH HEIGHT."""

from __future__ import annotations

import contextlib
import itertools
import sys

import cv2
import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from bench import plain
from bench.frames import RATE, Frames


class Baseline(Node):
    def __init__(self, frames: Frames) -> None:
        super().__init__("camera", namespace="thermal")
        self._frames = itertools.cycle(frames)
        self._images = [
            self.create_publisher(Image, t, 10) for t in ("image_raw", "image_colorized")
        ]
        self._info = self.create_publisher(CameraInfo, "camera_info", 50)
        self.create_timer(1 / RATE, self._capture)

    def _capture(self) -> None:
        header = Header(stamp=self.get_clock().now().to_msg())
        images = plain.process(next(self._frames))
        for publisher, image, encoding in zip(
            self._images, images, ("mono16", "bgr8"), strict=True
        ):
            height, width = image.shape[:2]
            message = Image(
                header=header, height=height, width=width, encoding=encoding, step=image.strides[0]
            )
            message.data.frombytes(image.data.cast("B"))
            publisher.publish(message)
        # Subscribed only where losses are counted, to tell which frames there were.
        if self._info.get_subscription_count():
            self._info.publish(CameraInfo(header=header))


def main() -> None:
    path, width, height = sys.argv[1:]
    cv2.setNumThreads(1)  # as in ours; its pool would add CPU time
    rclpy.init(args=[])
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Baseline(np.fromfile(path, "<u2").reshape(-1, int(height), int(width))))


if __name__ == "__main__":
    main()
