"""A ROS parameter descriptor from a table row."""

from __future__ import annotations

import math
import sys

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, ParameterType

from thermal_ros.cameras.table import Setting
from thermal_ros.values import Integer, Number, Option, Scaled, Several

TYPES = {
    bool: (ParameterType.PARAMETER_BOOL, ParameterType.PARAMETER_BOOL_ARRAY),
    int: (ParameterType.PARAMETER_INTEGER, ParameterType.PARAMETER_INTEGER_ARRAY),
    float: (ParameterType.PARAMETER_DOUBLE, ParameterType.PARAMETER_DOUBLE_ARRAY),
    str: (ParameterType.PARAMETER_STRING, ParameterType.PARAMETER_STRING_ARRAY),
}


def descriptor(row: Option | Setting, read_only: bool) -> ParameterDescriptor:
    """Describe a parameter. Its typing is dynamic, since `1` may stand for `1.0`."""
    kind = row.kind
    described = ParameterDescriptor(
        name=row.name,
        type=TYPES[kind.item.holds][1] if isinstance(kind, Several) else TYPES[kind.holds][0],
        description=row.doc,
        additional_constraints=kind.describe(),
        read_only=read_only,
        dynamic_typing=True,
    )
    if isinstance(kind, Integer):
        described.integer_range = [IntegerRange(from_value=kind.low, to_value=kind.high, step=1)]
    elif isinstance(kind, Number) and (math.isfinite(kind.low) or math.isfinite(kind.high)):
        described.floating_point_range = [
            FloatingPointRange(
                from_value=max(float(kind.low), -sys.float_info.max),
                to_value=min(float(kind.high), sys.float_info.max),
                step=float(kind.step) if isinstance(kind, Scaled) else 0.0,
            )
        ]
    return described
