"""All that moves: people who walk to and fro, and a van that drives by."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from thermal_ros.sim.world.pinhole import Array
from thermal_ros.sim.world.shapes import Shapes, Sketch
from thermal_ros.sim.world.town import ROAD, ROAD_HEADING

_POSES = 24  # to a pair of steps
_STRIDE = 1.45  # metres, likewise


@dataclass(frozen=True)
class _Walker:
    x: float
    y: float
    heading: float
    reach: float  # metres to each side
    speed: float
    start: float  # metres already walked at time 0
    height: float
    coat: float  # °C


# From the farthest to the nearest.
_WALKERS = (
    _Walker(49.2, 0.0, ROAD_HEADING, 16.0, 1.3, 25.0, 1.78, 27.0),
    _Walker(39.0, 0.0, ROAD_HEADING, 13.0, 1.5, 41.0, 1.70, 28.5),
    _Walker(29.5, 1.0, math.radians(100), 8.0, 1.1, 25.5, 1.85, 26.5),
    _Walker(28.6, 0.0, math.radians(100), 8.0, 1.1, 25.2, 1.62, 28.5),
)
_VAN_REACH, _VAN_SPEED, _VAN_START = 45.0, 5.0, 22.0


def traffic(seconds: float) -> list[Shapes]:
    """Return each thing where it is at this time, in the order of painting."""
    things = [_walk(walker, seconds) for walker in _WALKERS]
    along = (_VAN_START + _VAN_SPEED * seconds) % (2 * _VAN_REACH) - _VAN_REACH
    things.insert(1, _van().moved(_shift(ROAD_HEADING, along)))
    return things


def _shift(heading: float, metres: float) -> Array:
    return np.array([metres * math.cos(heading), metres * math.sin(heading), 0.0])


def _walk(walker: _Walker, seconds: float) -> Shapes:
    walked = walker.start + walker.speed * seconds
    back, leg = divmod(walked % (4 * walker.reach), 2 * walker.reach)
    figure = _person(walker, int(walked / _STRIDE * _POSES) % _POSES, bool(back))
    return figure.moved(_shift(walker.heading + math.pi * back, leg - walker.reach))


@functools.cache
def _person(walker: _Walker, pose: int, back: bool) -> Shapes:
    sketch, phase = Sketch(), math.tau * pose / _POSES
    sketch.place(walker.x, walker.y, walker.heading + math.pi * back)
    sketch.axes *= walker.height / 1.8

    def limb(top: Array, length: float, angle: float, width: float, celsius: float) -> Array:
        """Hang a limb, swung forward by an angle, and return its lower end."""
        end: Array = top + length * np.array([math.sin(angle), -math.cos(angle)])
        side = width / 2 * np.array([math.cos(angle), math.sin(angle)])
        sketch.upright([top - side, top + side, end + 0.7 * side, end - 0.7 * side], celsius)
        return end

    def leg(at: float, celsius: float) -> None:
        swing = 0.4 * math.sin(at)
        knee = limb(np.array([0.0, 0.96]), 0.48, swing + 0.08, 0.18, celsius)
        ankle = limb(knee, 0.45, swing - 0.1 - 0.6 * max(math.cos(at), 0), 0.125, celsius - 1)
        sketch.oval(ankle[0] + 0.05, ankle[1], 0.12, 0.04, 23.0)

    def arm(at: float, celsius: float) -> None:
        swing = -0.45 * math.sin(at)
        elbow = limb(np.array([0.0, 1.47]), 0.31, swing, 0.11, celsius)
        hand = limb(elbow, 0.29, swing + 0.4, 0.08, celsius)
        sketch.oval(hand[0], hand[1], 0.04, 0.055, 32.0)

    arm(phase + math.pi, walker.coat - 1)
    leg(phase + math.pi, 27.5)
    leg(phase, 29.0)
    sketch.panel(-0.035, 1.5, 0.1, 0.12, 34.0)
    waist = [(-0.14, 0.88), (0.13, 0.88), (0.13, 1.1), (0.16, 1.36)]
    sketch.upright([*waist, (0.07, 1.53), (-0.09, 1.54), (-0.16, 1.38), (-0.11, 1.1)], walker.coat)
    sketch.oval(0.015, 1.69, 0.1, 0.115, 30.0)
    sketch.oval(0.055, 1.665, 0.068, 0.09, 35.0)
    arm(phase, walker.coat + 1.5)
    return sketch.shapes()


@functools.cache
def _van() -> Shapes:
    sketch = Sketch()
    sketch.place(ROAD[0] - 2.6, ROAD[1], ROAD_HEADING)
    top = [(-2.6, 0, 2.2), (1.1, 0, 2.2), (1.1, -1.8, 2.2), (-2.6, -1.8, 2.2)]
    bonnet = [(1.8, 0, 1.35), (2.6, 0, 1.1), (2.6, -1.8, 1.1), (1.8, -1.8, 1.35)]
    sketch.polygon([bonnet[1], bonnet[2], (2.65, -1.8, 0.38), (2.65, 0, 0.38)], 42.0)
    sketch.polygon([top[0], top[3], (-2.6, -1.8, 0.38), (-2.6, 0, 0.38)], 21.0)
    sketch.polygon(bonnet, 38.0)
    sketch.polygon([top[1], bonnet[0], bonnet[3], top[2]], 17.0)
    sketch.polygon(top, 11.0)
    sketch.panel(-2.4, 0.15, 4.8, 0.3, 31.0)
    sketch.panel(-2.85, 0.25, 1.2, 0.09, 55.0)  # the exhaust
    body = [(-2.6, 0.38), (2.65, 0.38), (2.6, 1.1), (1.8, 1.35), (1.1, 2.2), (-2.6, 2.2)]
    sketch.upright(body, 24.0)
    sketch.upright([(1.3, 0.4), (2.63, 0.4), (2.58, 1.08), (1.8, 1.32), (1.4, 1.2)], 33.0)
    sketch.upright([(0.3, 1.35), (1.6, 1.35), (1.05, 2.03), (0.3, 2.03)], 16.0)
    for start in (-2.35, -1.05):
        sketch.panel(start, 1.35, 1.15, 0.68, 16.5)
    sketch.panel(0.17, 0.45, 0.03, 1.65, 27.0)
    for axle in (-1.6, 1.7):
        for radius, celsius in ((0.46, 29.0), (0.38, 39.0), (0.24, 30.0), (0.11, 48.0)):
            sketch.oval(axle, 0.38, radius, radius, celsius)
    return sketch.shapes()
