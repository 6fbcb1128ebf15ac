"""The emulated Guide cores."""

from thermal_ros.sim.guide.core import GuideCore

EMULATOR = GuideCore
__all__ = ["EMULATOR", "GuideCore"]
