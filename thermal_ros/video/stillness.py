"""Noticing a live stream that repeats itself or shows nothing."""

from __future__ import annotations

import numpy as np

from thermal_ros.video.frame import Counts, Frame, Pixels

_FLAT = 4  # the widest span of counts or grey levels that is no picture; noise alone spans more
_GRID = 8


class Stillness:
    """A grid of pixels rules out nearly every frame. Only the rest are compared in full."""

    def __init__(self) -> None:
        self.frozen_since: float | None = None
        self.flat_since: float | None = None
        self._plane: Counts | Pixels | None = None
        self._grid: list[int] = []
        self._captured = 0.0

    def see(self, frame: Frame, live: bool) -> bool:
        """Return whether the frame of a live stream is the same as the one before."""
        plane = frame.plane
        levels = plane[:, :, frame.luma] if plane.ndim == 3 and plane.shape[2] == 2 else plane
        down, across = (side // _GRID + 1 for side in plane.shape[:2])
        grid = levels[down // 2 :: down, across // 2 :: across].ravel().tolist()
        repeated = (
            live
            and grid == self._grid
            and self._plane is not None
            and np.array_equal(plane, self._plane)
        )
        if not repeated:
            self.frozen_since = None
            if max(grid) - min(grid) > _FLAT or int(levels.max()) - int(levels.min()) > _FLAT:
                self.flat_since = None
            elif self.flat_since is None:
                self.flat_since = frame.captured
        elif self.frozen_since is None:
            self.frozen_since = self._captured
        self._plane, self._grid, self._captured = plane, grid, frame.captured
        return repeated
