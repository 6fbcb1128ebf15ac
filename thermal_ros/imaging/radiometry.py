"""Which curve is in force: the user's, a bag's, or one fitted to the camera's readings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from thermal_ros.cameras.table import Model
from thermal_ros.imaging.curves import Curve, configured_curve, curve_from_fields
from thermal_ros.imaging.lookup import Counts
from thermal_ros.imaging.survey import Survey
from thermal_ros.spots import Spots
from thermal_ros.values import Value


class Radiometry:
    """Follows `radiometry.mode`."""

    fitting = False
    unconfirmed: Curve | None = None

    def __init__(self, params: Mapping[str, Value], model: Model) -> None:
        self.configure(params)

    def configure(self, params: Mapping[str, Value]) -> None:
        self._mode = params["radiometry.mode"]
        self.curve = configured_curve(params)
        self.uses_readings = self._mode != "none"

    @property
    def note(self) -> str:
        return "" if self.curve else "no temperatures"

    def camera_changed(self, settings: Mapping[str, Value]) -> None: ...

    def see(
        self,
        counts: Counts,
        survey: Survey,
        spots: Spots | None,
        recorded: Mapping[str, Any] | None,
        *,
        when: float,
        ffc: bool,
        frozen: bool,
    ) -> None:
        if self._mode == "auto" and recorded is not None:
            self.curve = curve_from_fields(recorded)

    def hear(self, spots: Spots, when: float) -> None: ...

    def age(self, when: float) -> None: ...
