"""An ideal camera that turns on top of a mast.

The world's x is ahead at pan 0, y is to the left and z is up, in metres from the mast's foot.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
EYE = np.array([0.0, 0.0, 6.0])


def bearing(point: ArrayLike) -> tuple[float, float]:
    """Return the pan and tilt that centre a point."""
    x, y, z = np.asarray(point) - EYE
    return math.atan2(y, x), math.atan2(-z, math.hypot(x, y))


def transformed(points: Array, affine: Array) -> Array:
    """Map rows of points. NumPy's product would wake BLAS's threads, at many times the cost."""
    return np.asarray(cv2.transform(points[None], affine)[0])


@dataclass(frozen=True)
class Pinhole:
    """Pans to the left, then tilts downward. The axis meets the middle of the picture."""

    width: int
    height: int
    focal: float  # pixels
    pan: float = 0.0
    tilt: float = 0.0

    @cached_property
    def matrix(self) -> Array:
        """Takes a direction to (column × depth, row × depth, depth)."""
        cos, sin = math.cos(self.pan), math.sin(self.pan)
        level, up = np.array([cos, sin, 0.0]), np.array([0.0, 0.0, 1.0])
        ahead = math.cos(self.tilt) * level - math.sin(self.tilt) * up
        down = -math.sin(self.tilt) * level - math.cos(self.tilt) * up
        right = np.array([sin, -cos, 0.0])
        column, row = (self.width - 1) / 2, (self.height - 1) / 2
        return np.stack(
            [self.focal * right + column * ahead, self.focal * down + row * ahead, ahead]
        )

    @cached_property
    def projection(self) -> Array:
        """Does the same for a point in the world, as an affine map."""
        return np.column_stack([self.matrix, -self.matrix @ EYE])

    def project(self, points: Array) -> Array:
        """Return (column × depth, row × depth, depth) of each point."""
        return transformed(points, self.projection)

    def pixel(self, point: ArrayLike) -> tuple[float, float] | None:
        """Return a point's column and row, or None if it is behind the camera."""
        column, row, depth = self.matrix @ (np.asarray(point) - EYE)
        return (column / depth, row / depth) if depth > 0 else None

    def rays(self, columns: Array, rows: Array) -> tuple[Array, Array, Array]:
        """Return x, y and z of the direction of every pixel of a grid; not of unit length."""
        x, y, z = (
            (a * columns + c).astype(np.float32) + (b * rows).astype(np.float32)[:, None]
            for a, b, c in np.linalg.inv(self.matrix)
        )
        return x, y, z

    def narrowed(self, width: int) -> Pinhole:
        """Return the same view with at most this many columns."""
        scale = min(1.0, width / self.width)
        size = {"width": round(self.width * scale), "height": round(self.height * scale)}
        return replace(self, focal=self.focal * scale, **size)
