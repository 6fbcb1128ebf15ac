"""The parameters of replaying a bag."""

from __future__ import annotations

from collections.abc import Mapping

from thermal_ros.cameras.table import Model
from thermal_ros.errors import ConfigError
from thermal_ros.values import Option, Text, Value

OPTIONS = (
    Option(
        "video.bag_topic",
        Text(),
        "",
        "The image topic to replay from a bag, or its namespace. Needed when the bag holds "
        "several cameras.",
    ),
)


def check(params: Mapping[str, Value], model: Model) -> None:
    """Refuse a bag's topic for a source that is not a bag."""
    source = params.get("video.source") or ""
    if not params.get("video.bag_topic"):
        return
    if source in ("", "sim") or source.startswith(("topic:", "/dev/")):
        raise ConfigError(f"video.bag_topic is set, but video.source {source!r} is not a bag")
