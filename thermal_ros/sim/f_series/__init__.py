"""An emulated F1024 or F1280. It keeps its state by the manual's codes, not the driver's table."""

from thermal_ros.sim.f_series.core import FSeriesCore

EMULATOR = FSeriesCore
