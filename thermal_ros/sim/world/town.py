"""All that stands still: hills, roads, houses, trees and a transformer, on a cool evening.

Nothing upright stands between the mast and the main road, so whatever moves is always in front.
"""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Callable

import numpy as np

from thermal_ros.sim.world.pinhole import EYE
from thermal_ros.sim.world.shapes import Shapes, Sketch

# The main road passes this point, along this heading.
ROAD = (44.0, 0.0)
ROAD_HEADING = math.radians(78)
# The middle of the transformer's cover, which overheats, and its radius in metres.
HOT_SPOT = (61.0, -7.5, 2.3)
HOT_SPOT_RADIUS = 0.3

# x, y, heading in degrees, length, depth, storeys, height of the roof (0: flat), °C of the walls
_BUILDINGS = (
    (76.0, 21.5, 262, 13.0, 9.0, 2, 3.4, 17.5),
    (128.0, 30.0, 280, 15.0, 14.0, 7, 0.0, 16.0),
    (96.0, -4.0, 292, 13.0, 11.0, 3, 0.0, 18.5),
    (82.0, -20.5, 250, 11.0, 8.0, 2, 3.0, 16.5),
    (170.0, -38.0, 255, 18.0, 15.0, 8, 0.0, 14.5),
)
# x, y, height
_TREES = (
    (63, 20, 9.5),
    (100, 16, 11),
    (70, -16.5, 8),
    (112, -26, 13),
    (66, -25, 6),
    (150, 20, 12),
    (210, -1, 12),
    (230, 4, 9),
)


@functools.lru_cache(maxsize=4)
def town(seed: int) -> Shapes:
    chance, sketch = random.Random(seed), Sketch()
    _hills(sketch, chance)
    _roads(sketch)
    things: list[tuple[float, float, Callable[..., None], tuple[float, ...]]] = []
    things += [(x, y, _building, tuple(rest)) for x, y, *rest in _BUILDINGS]
    things += [(x, y, _tree, (height,)) for x, y, height in _TREES]
    things += [(*_by_road(along, -6.4), _lamp, ()) for along in range(-91, 100, 23)]
    things.append((*HOT_SPOT[:2], _transformer, ()))
    for step in range(3, 34):  # the rest of the way round
        angle, reach = math.radians(10 * step), chance.uniform(70, 110)
        x, y = reach * math.cos(angle), reach * math.sin(angle)
        if abs(x - ROAD[0] - y / math.tan(ROAD_HEADING)) < 24:
            continue
        if step % 2:
            things.append((x, y, _tree, (chance.uniform(7, 14),)))
        else:
            heading, storeys = 10 * step - 90 + chance.uniform(-25, 25), chance.randint(1, 4)
            shape = (heading, chance.uniform(9, 16), 9.0, storeys, 3.0 * (storeys < 3))
            things.append((x, y, _building, (*shape, chance.uniform(15, 20))))
    for x, y, draw, details in sorted(things, key=lambda thing: -math.hypot(*thing[:2])):
        sketch.place(x, y, math.atan2(y, x) - math.pi / 2)  # facing the mast
        draw(sketch, chance, *details)
    return sketch.shapes()


def _by_road(along: float, nearer: float) -> tuple[float, float]:
    cos, sin = math.cos(ROAD_HEADING), math.sin(ROAD_HEADING)
    return ROAD[0] + along * cos - nearer * sin, ROAD[1] + along * sin + nearer * cos


def _hills(sketch: Sketch, chance: random.Random) -> None:
    """Add two ridges and a belt of woods. Each is a ring, in sectors of 10°."""
    angles = np.radians(np.arange(36 * 60 + 1) / 6)
    for reach, height, falloff, celsius, roughness in (
        (4000.0, 190.0, 1.25, 5.5, 0.3),
        (1500.0, 36.0, 1.05, 8.5, 0.6),
        (300.0, 7.5, 0.45, 11.5, 1.2),
    ):
        waves = np.unique(np.geomspace(7, 900, 40).astype(int))
        phases = [chance.uniform(0, math.tau) for _ in waves]
        ridge = (np.sin(np.outer(angles, waves) + phases) * waves**-falloff).sum(axis=1)
        tops = height * (1 + 0.55 * ridge / np.abs(ridge).max())
        ring = np.c_[reach * np.cos(angles), reach * np.sin(angles), tops]
        for start in range(0, len(ring) - 1, 60):
            crest = ring[start : start + 61]
            sketch.polygon(np.vstack([crest, crest[::-60] * (1, 1, 0)]), celsius, roughness)


def _roads(sketch: Sketch) -> None:
    def strip(start: float, end: float, middle: float, width: float, *material: float) -> None:
        near, far = middle + width / 2, middle - width / 2
        corners = [(start, near, 0), (end, near, 0), (end, far, 0), (start, far, 0)]
        sketch.polygon(corners, *material)

    sketch.place(*_by_road(4.5, 0), math.radians(2.5))  # a lane between the houses
    strip(0, 250, 0, 4.6, 18.5, 0.5)
    strip(-25, 0, 0, 1.8, 16.5, 0.7)
    sketch.place(*ROAD, ROAD_HEADING)
    strip(-290, 290, 0, 12.0, 17.0, 0.6)  # pavements
    strip(-290, 290, 0, 7.9, 14.5)  # kerbs
    strip(-290, 290, 0, 7.4, 20.5, 0.5)
    for track in (-2.6, -1.1, 1.1, 2.6):  # warmed by tyres
        strip(-290, 290, track, 0.45, 21.5, 0.5)
    for dash in range(-120, 120, 5):
        strip(dash, dash + 2.2, 0, 0.16, 16.0)


def _building(
    sketch: Sketch,
    chance: random.Random,
    heading: float,
    length: float,
    depth: float,
    storeys: int,
    roof: float,
    celsius: float,
) -> None:
    """Add the walls that face the mast, going round from the placed corner."""
    corner, eaves = sketch.origin.copy(), 2.9 * storeys + 0.5
    for side, width in enumerate((length, depth, length, depth)):
        sketch.place(corner[0], corner[1], math.radians(heading + 90 * side))
        corner = corner + width * sketch.axes[0]
        if (EYE - sketch.origin) @ sketch.axes[1] > 0:
            continue
        wall = celsius - 2.5 * (side % 2)  # the evening sun reached only some
        _wall(sketch, chance, width, storeys, wall)
        if not roof:
            sketch.panel(-0.1, eaves - 0.1, width + 0.2, 0.55, wall - 5)
            sketch.panel(width * 0.6, eaves + 0.45, 1.6, 0.9, 25.0 - 12 * (side % 2))
        elif side % 2:
            sketch.upright([(0, eaves), (width, eaves), (width / 2, eaves + roof)], wall - 1, 0.6)
        else:
            _roof(sketch, width, depth, eaves, roof)


def _wall(
    sketch: Sketch, chance: random.Random, width: float, storeys: int, celsius: float
) -> None:
    sketch.panel(0, 0, width, 2.9 * storeys + 0.5, celsius, 0.6)
    sketch.panel(0, 0, width, 0.45, celsius + 2.5, 0.6)
    bays = int(width / 2.5)
    for storey in range(storeys):
        floor = 0.4 + 2.9 * storey
        sketch.panel(0, floor + 2.65, width, 0.22, celsius + 1.5, 0.6)  # a slab leaks heat
        for bay in range(bays):
            middle = (bay + 0.5) * width / bays
            glass = celsius + chance.choice((-6.0, -5.0, -4.0, 4.0, 6.0, 9.0))
            if storey == 0 and bay == bays // 2:
                sketch.panel(middle - 0.65, 0, 1.3, 2.4, celsius + 9)
                sketch.panel(middle - 0.55, 0.05, 1.1, 2.25, celsius + 4)
                continue
            sketch.panel(middle - 0.7, floor + 0.7, 1.4, 1.5, max(glass, celsius) + 2)
            for pane in (-0.61, 0.04):
                sketch.panel(middle + pane, floor + 0.79, 0.57, 1.32, glass, 0.2)


def _roof(sketch: Sketch, width: float, depth: float, eaves: float, height: float) -> None:
    """Add a slope, cooled by the sky, in courses of tiles; and a chimney."""
    for course in range(10):
        low, high = ((depth * n / 20, eaves + height * n / 10) for n in (course, course + 1))
        corners = [(-0.3, *low), (width + 0.3, *low), (width + 0.3, *high), (-0.3, *high)]
        sketch.polygon(corners, 9.0 + 0.25 * course + 0.75 * (course % 2), 0.7)
    sketch.origin += depth * 0.4 * sketch.axes[1]
    sketch.panel(width * 0.25, eaves + height * 0.8, 0.8, 1.6, 24.0, 1.0)
    sketch.panel(width * 0.25 + 0.2, eaves + height * 0.8 + 1.6, 0.4, 0.35, 38.0)


def _tree(sketch: Sketch, chance: random.Random, height: float) -> None:
    foot, fork = height * 0.028, height * 0.55
    sketch.upright([(-foot, 0), (foot, 0), (foot / 2, fork), (-foot / 2, fork)], 18.0, 1.0)
    turn = np.linspace(0, math.tau, 28, endpoint=False)
    for clump in range(45):
        angle, out = chance.uniform(0, math.tau), math.sqrt(1 - clump / 45)
        along, up = 0.27 * out * math.cos(angle), 0.61 + 0.3 * out * math.sin(angle)
        radii = chance.uniform(0.06, 0.11) * np.array([chance.uniform(0.65, 1.2) for _ in turn])
        outline = np.c_[along + radii * np.cos(turn), up + 0.8 * radii * np.sin(turn)]
        # Leaves that see the sky are colder.
        sketch.upright(outline * height, 18.5 - 7 * up + chance.uniform(-1.2, 1.2), 1.6)


def _lamp(sketch: Sketch, _chance: random.Random) -> None:
    sketch.panel(-0.05, 0, 0.1, 5.0, 13.5)
    sketch.panel(-0.05, 4.95, 0.7, 0.06, 13.5)
    sketch.oval(0.7, 4.93, 0.25, 0.09, 36.0)


def _transformer(sketch: Sketch, _chance: random.Random) -> None:
    sketch.panel(-1.7, 0, 3.4, 0.3, 15.0, 0.8)
    sketch.panel(-1.15, 0.3, 2.3, 2.5, 24.0, 0.6)
    sketch.panel(-1.25, 2.75, 2.5, 0.1, 19.0)
    for fin in range(13):
        sketch.panel(-1.06 + 0.17 * fin, 0.5, 0.08, 1.3, 30.0 + 2 * math.sin(fin / 4))
    for along in (-0.75, 0.0, 0.75):
        for ring in range(5):
            sketch.oval(along, 2.92 + 0.12 * ring, 0.13 - 0.012 * ring, 0.05, 22.0 - ring)
    up, radius = HOT_SPOT[2], HOT_SPOT_RADIUS
    sketch.oval(0, up, 1.35 * radius, 1.35 * radius, 28.0)
    sketch.oval(0, up, radius, radius, 32.0)
    for angle in np.linspace(0, math.tau, 10, endpoint=False):
        along, rise = 1.18 * radius * math.cos(angle), 1.18 * radius * math.sin(angle)
        sketch.oval(along, up + rise, 0.02, 0.02, 20.0)
