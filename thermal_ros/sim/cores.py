"""The emulator of each camera model."""

from __future__ import annotations

import importlib

from thermal_ros.cameras.models import FAMILIES
from thermal_ros.cameras.table import Model
from thermal_ros.sim.emulator import Emulator


def make_emulator(model: Model) -> Emulator:
    """Return a core of this model as it leaves the factory."""
    family = importlib.import_module(f"{__package__}.{FAMILIES[model.name]}")
    emulator: Emulator = family.EMULATOR(model)
    return emulator
