"""Flat polygons in space, each of one temperature, painted in order from the back to the front.

They are painted in 8 bits at twice the size and then averaged, which smooths their edges at a
fraction of the cost of doing so in floating point.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from thermal_ros.sim.world.pinhole import Array, Pinhole, transformed

_COLDEST, _DEGREE = -8.0, 4.0  # a byte holds −8 to 55.75 °C
_ROUGH = 64.0  # and up to 4 °C of texture
_NEAR = 0.05  # metres
_MARGIN = 200  # pixels beyond the picture; a polygon that reaches further is cut
_FAR = 4096  # pixels; shapes that stay within this are painted without a second look
_SHIFT = 4  # bits of a pixel


class Layer(NamedTuple):
    """Painted shapes. Temperature and roughness are already multiplied by the cover."""

    celsius: Array
    cover: Array
    roughness: Array


class Sketch:
    """Collects polygons. They are given in the frame of `place`: along, across and up."""

    def __init__(self) -> None:
        self._polygons: list[Array] = []
        self._inks: list[tuple[int, int, int]] = []
        self.place(0.0, 0.0, 0.0)

    def place(self, x: float, y: float, heading: float) -> None:
        cos, sin = np.cos(heading), np.sin(heading)
        self.origin = np.array([x, y, 0.0])
        self.axes = np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])

    def polygon(self, points: ArrayLike, celsius: float, roughness: float = 0.3) -> None:
        self._polygons.append(np.asarray(points) @ self.axes + self.origin)
        self._inks.append((round((celsius - _COLDEST) * _DEGREE), 255, round(roughness * _ROUGH)))

    def upright(self, outline: ArrayLike, celsius: float, roughness: float = 0.3) -> None:
        """Add a vertical polygon of (along, up) points."""
        flat = np.asarray(outline)
        points = np.zeros((len(flat), 3))
        points[:, ::2] = flat
        self.polygon(points, celsius, roughness)

    def panel(
        self, start: float, foot: float, width: float, height: float, *material: float
    ) -> None:
        end, top = start + width, foot + height
        self.upright([(start, foot), (end, foot), (end, top), (start, top)], *material)

    def oval(self, along: float, up: float, wide: float, tall: float, *material: float) -> None:
        """Add an ellipse with these half axes."""
        turn = np.linspace(0, 2 * np.pi, 20, endpoint=False)
        self.upright(np.c_[along + wide * np.cos(turn), up + tall * np.sin(turn)], *material)

    def shapes(self) -> Shapes:
        ends = np.cumsum([0, *map(len, self._polygons)])
        return Shapes(np.concatenate(self._polygons), ends, self._inks)


@dataclass(frozen=True)
class Shapes:
    points: Array
    ends: Array  # polygon i is points[ends[i] : ends[i + 1]]
    inks: list[tuple[int, int, int]]

    def moved(self, offset: Array) -> Shapes:
        return Shapes(self.points + offset, self.ends, self.inks)

    def paint(self, camera: Pinhole, box: tuple[int, int, int, int]) -> Layer:
        """Paint the pixels of a box: left, top, right and bottom, the last two excluded."""
        left, top, right, bottom = box
        width, height = 2 * (right - left), 2 * (bottom - top)
        # Pixel centres are whole numbers on the canvas as in the picture.
        to_canvas = np.array([[2, 0, 0.5 - 2 * left], [0, 2, 0.5 - 2 * top], [0, 0, 1]])
        points = transformed(self.points, to_canvas @ camera.projection)
        corners = _fixed(points)
        shown, cut = range(len(self.inks)), [False] * len(self.inks)
        if np.abs(corners).max() > _FAR << _SHIFT or points[:, 2].min() < _NEAR:
            shown, cut = self._sorted_out(points, width, height)
        canvas = np.zeros((height, width, 4), np.uint8)  # four channels fill faster than three
        ends = self.ends.tolist()
        for index in shown:
            span = slice(ends[index], ends[index + 1])
            outline = _clipped(points[span], width, height) if cut[index] else corners[span]
            if len(outline):
                cv2.fillPoly(canvas, [outline], self.inks[index], cv2.LINE_8, _SHIFT)
        averaged = cv2.resize(canvas, (width // 2, height // 2), interpolation=cv2.INTER_AREA)
        code, cover, rough = (plane.astype(np.float32) for plane in cv2.split(averaged)[:3])
        cover *= 1 / 255
        return Layer(code * (1 / _DEGREE) + cover * _COLDEST, cover, rough * (1 / _ROUGH))

    def _sorted_out(self, points: Array, width: int, height: int) -> tuple[Any, list[bool]]:
        """Return the polygons that may be in view, and for each whether it must be cut."""
        columns = np.ascontiguousarray(points.T)

        def beyond(margin: int) -> Array:
            """Set a bit for each edge of the view that a point lies outside."""
            rooms = _rooms(columns, width, height, margin)
            bits: list[Array] = [
                (room < 0).view(np.uint8) * (1 << bit) for bit, room in enumerate(rooms)
            ]
            return functools.reduce(np.bitwise_or, bits)

        hidden = np.bitwise_and.reduceat(beyond(1), self.ends[:-1])
        cut = np.bitwise_or.reduceat(beyond(_MARGIN), self.ends[:-1])
        return np.flatnonzero(hidden == 0).tolist(), (cut > 0).tolist()


def _rooms(columns: Array, width: int, height: int, margin: int) -> tuple[Array, ...]:
    """Return five numbers for each point, of which none is negative if it is in view."""
    x, y, depth = columns
    slack = margin * depth
    return (
        depth - _NEAR,
        x + slack,
        y + slack,
        width * depth + slack - x,
        height * depth + slack - y,
    )


def _clipped(points: Array, width: int, height: int) -> Array:
    """Cut a polygon by each edge of the view in turn (Sutherland and Hodgman)."""
    rows = np.column_stack([points, *_rooms(points.T, width, height, _MARGIN)])
    for edge in 3 + np.flatnonzero((rows[:, 3:] < 0).any(axis=0)):
        kept, inside = [], (rows[:, edge] >= 0).tolist()
        for index, row in enumerate(rows):
            if inside[index] != inside[index - 1]:
                last = rows[index - 1]
                kept.append(last + (row - last) * (last[edge] / (last[edge] - row[edge])))
            if inside[index]:
                kept.append(row)
        rows = np.reshape(kept, (-1, rows.shape[1]))
    return _fixed(rows)


def _fixed(points: Array) -> Array:
    """Return pixels as fillPoly takes them."""
    scale = (1 << _SHIFT) / np.maximum(points[:, 2], _NEAR)
    pixels = np.empty((len(points), 2), np.int32)
    for axis in (0, 1):
        pixels[:, axis] = np.rint(np.minimum(np.maximum(points[:, axis] * scale, -1e9), 1e9))
    return pixels
