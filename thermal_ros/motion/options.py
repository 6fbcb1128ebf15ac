"""The parameters of heads, lenses and geometry."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping

from thermal_ros.cameras.table import Model
from thermal_ros.errors import ConfigError
from thermal_ros.motion.presets import ANGLES, declared
from thermal_ros.values import Choice, Flag, Integer, Number, Option, Several, Text, Value

_MILLIMETRES = Number(0.5, 5000, "mm")
_LOW_HIGH = ("low", "high")

OPTIONS = (
    Option(
        "camera_name",
        Text(),
        None,
        "Names the camera's files, frame and joints. Default: the namespace, with `_` for `/`.",
    ),
    Option(
        "camera_info_url",
        Text(),
        "",
        "The calibration: a path, `file://` or `package://`, with `${NAME}` and `${ROS_HOME}`. "
        "Default: `${ROS_HOME}/camera_info/${NAME}.yaml`.",
    ),
    Option(
        "head.type",
        Choice.of("none", "camera", "pelco_d"),
        "none",
        "The pan/tilt head: relayed by the camera, or Pelco-D on a port of its own.",
    ),
    Option("head.port", Text(), "", "A `pelco_d` head's device or pyserial URL, or `sim`."),
    Option("head.address", Integer(0, 255), 1, "The head's Pelco-D address."),
    Option("head.baud", Integer(1200, 921600, "baud"), 2400, "The speed of `head.port`."),
    Option("head.feedback", Flag(), True, "Ask a `pelco_d` head for its position."),
    Option("head.invert_pan", Flag(), False, "Reverse pan: the head or camera is upside down."),
    Option("head.invert_tilt", Flag(), False, "Reverse tilt likewise."),
    Option("head.pan_limits", Several(ANGLES["pan"], _LOW_HIGH), None, "Soft limits of pan."),
    Option("head.tilt_limits", Several(ANGLES["tilt"], _LOW_HIGH), None, "Soft limits of tilt."),
    Option(
        "head.top_speed",
        Number(0.01, 20, "rad/s"),
        1.0,
        "How fast the head turns at full speed. Braking for a soft limit relies on it.",
    ),
    Option(
        "head.tolerance",
        Number(0.0001, 0.1, "radians"),
        0.002,
        "How near to its goal the head must come to rest.",
    ),
    Option(
        "head.presets",
        Several(Text(), longest=256),
        None,
        "Pan/tilt presets, each like `gate pan=0.5 tilt=0.1` or `door slot=3`.",
    ),
    Option(
        "lens.focal_length",
        _MILLIMETRES,
        None,
        "The focal length of a lens that does not report its own.",
    ),
    Option(
        "lens.focal_range",
        Several(_MILLIMETRES, ("wide", "narrow")),
        None,
        "The focal lengths at the ends of a zoom lens. Default: the model's, where it has one.",
    ),
    Option(
        "lens.zoom_counts",
        Several(Integer(0, 65535), longest=1024),
        None,
        "Rising zoom motor counts, for `lens.focal_lengths` or `lens.calibration_urls`.",
    ),
    Option(
        "lens.focal_lengths",
        Several(_MILLIMETRES, longest=1024),
        None,
        "The focal length at each of `lens.zoom_counts`.",
    ),
    Option(
        "lens.calibration_urls",
        Several(Text(), longest=64),
        None,
        "A calibration taken at each of `lens.zoom_counts`.",
    ),
    Option(
        "lens.presets",
        Several(Text(), longest=256),
        None,
        "Zoom presets, each like `narrow zoom=8 focus=0.6`, `near digital_zoom=2` or `far slot=3`.",
    ),
    Option(
        "motion.timeout",
        Number(0.2, 10, "s"),
        0.5,
        "The stop has been sent this long after the last `cmd_ptz`.",
    ),
    Option(
        "motion.stall_time",
        Number(0.2, 60, "s"),
        2.0,
        "A move is aborted when nothing has moved for this long.",
    ),
    Option(
        "motion.poll_period",
        Number(0.05, 60, "s"),
        1.0,
        "How often positions are read while nothing moves.",
    ),
    Option(
        "motion.presets_file",
        Text(),
        "${ROS_HOME}/thermal_ros/${NAME}_presets.yaml",
        "Where saved presets are kept.",
    ),
)


def check(params: Mapping[str, Value], model: Model) -> None:
    """Refuse combinations that cannot work."""
    name = params["camera_name"]
    if name and not re.fullmatch(r"\w+", name, re.ASCII):
        raise ConfigError(f"camera_name: {name!r} may only have letters, digits and `_`")
    for option in ("head.pan_limits", "head.tilt_limits", "lens.focal_range"):
        if params[option] and params[option][0] >= params[option][1]:
            raise ConfigError(f"{option}: the first value must be the lower one")
    _check_head(params, model)
    _check_zoom_table(params, model)
    declared("zoom", params, model)
    declared("pan_tilt", params, model)


def _check_head(params: Mapping[str, Value], model: Model) -> None:
    kind = params["head.type"]
    if kind == "pelco_d" and not params["head.port"]:
        raise ConfigError("head.type: a pelco_d head needs head.port, such as /dev/ttyUSB1 or sim")
    if kind != "pelco_d" and params["head.port"]:
        raise ConfigError(f"head.port has no use with head.type {kind}; set head.type to pelco_d")
    if params["head.port"] not in ("", "sim") and params["head.port"] == params.get("serial.port"):
        raise ConfigError("head.port is the camera's serial.port; the head needs a port of its own")
    if kind == "camera" and "head_move" not in model.commands:
        raise ConfigError(f"head.type: {model.name} cannot relay to a head; use pelco_d")
    if kind == "camera" and params.get("serial.port") == "":
        raise ConfigError("head.type: a head that the camera relays to needs serial.port")
    for option in ("head.pan_limits", "head.tilt_limits"):
        if params[option] and (kind != "pelco_d" or not params["head.feedback"]):
            raise ConfigError(f"{option} needs a position: a pelco_d head with head.feedback")


def _check_zoom_table(params: Mapping[str, Value], model: Model) -> None:
    counts = params["lens.zoom_counts"] or []
    columns = [name for name in ("lens.focal_lengths", "lens.calibration_urls") if params[name]]
    if not counts and not columns:
        return
    if "lens_position" not in model.readings:
        raise ConfigError(f"lens.zoom_counts: {model.name} has no zoom motor to count")
    if len(columns) != 1:
        raise ConfigError("lens.zoom_counts needs one of lens.focal_lengths, lens.calibration_urls")
    if len(counts) < 2 or len(counts) != len(params[columns[0]]):
        raise ConfigError(
            f"lens.zoom_counts has {len(counts)} entries and {columns[0]} has "
            f"{len(params[columns[0]])}; they need the same number, at least two"
        )
    if any(a >= b for a, b in itertools.pairwise(counts)):
        raise ConfigError("lens.zoom_counts must rise from each entry to the next")
    check_one_way("lens.focal_lengths", params["lens.focal_lengths"] or [])
    if params["lens.calibration_urls"] and params["camera_info_url"]:
        raise ConfigError("set either camera_info_url or lens.calibration_urls, not both")


def check_one_way(name: str, focal_lengths: list[float]) -> None:
    """Refuse a zoom table in which a focal length would have several motor counts."""
    steps = [b - a for a, b in itertools.pairwise(focal_lengths)]
    if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        raise ConfigError(f"{name}: the focal length must only rise or only fall; check the order")
