"""The parameters of replaying a bag."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from thermal_ros.cameras.table import Model
from thermal_ros.errors import ConfigError
from thermal_ros.recording.bag_source import is_bag
from thermal_ros.values import Number, Option, Text, Value

OPTIONS = (
    Option(
        "video.bag_topic",
        Text(),
        "",
        "The image topic to replay from a bag, or its namespace. Needed when the bag holds "
        "several cameras.",
    ),
    Option(
        "video.bag_delay",
        Number(0, 3600, "s"),
        2.0,
        "Pause before a bag's first frame, in which subscribers can find the node.",
    ),
)


def check(params: Mapping[str, Value], model: Model) -> None:
    """Refuse a bag's topic for a source that is not a bag."""
    source = params.get("video.source") or ""
    if params.get("video.bag_topic") and not (source and is_bag(Path(os.path.expanduser(source)))):
        raise ConfigError(f"video.bag_topic is set, but video.source {source!r} is not a bag")
