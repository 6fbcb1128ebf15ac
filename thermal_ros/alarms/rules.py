"""The regions and alarm rules that `regions.NAME.KEY` parameters describe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from thermal_ros.alarms.options import RegionOptions
from thermal_ros.base.boxes import Box, Size
from thermal_ros.base.errors import ConfigError
from thermal_ros.base.values import Value, suggest

FRAME = "frame"
MOST_REGIONS = 64
RULES = ("above", "below", "above_counts", "below_counts")
_KEYS = tuple(row.name for row in RegionOptions.rows())

Corners = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Rule:
    """One threshold of one region."""

    region: str
    kind: str  # one of RULES
    threshold: float
    hysteresis: float = 0.0
    hold: float = 0.0
    min_pixels: int = 1
    clear_after: float = 0.0

    @cached_property
    def rising(self) -> bool:
        return not self.kind.startswith("below")

    @cached_property
    def in_counts(self) -> bool:
        return self.kind.endswith("counts")

    @property
    def parameter(self) -> str:
        return f"regions.{self.region}.{self.kind}"


@dataclass(frozen=True)
class Region:
    name: str
    box: Box | None  # None: the whole frame. For a polygon, the box around it
    rules: tuple[Rule, ...]
    corners: Corners = ()  # of a polygon
    emissivity: float | None = None

    def misfit(self, size: Size) -> str:
        """Say why the region cannot be measured in a picture of this size, if so."""
        if self.box is None or self.box.fits(size):
            return ""
        outside = f"outside the {size[0]}×{size[1]} picture"
        for x, y in self.corners:
            if x >= size[0] or y >= size[1]:
                return (
                    f"regions.{self.name}.polygon has the corner ({x}, {y}) {outside},"
                    f" whose last pixel is ({size[0] - 1}, {size[1] - 1})"
                )
        return (
            f"regions.{self.name}.box {list(self.box)} reaches {outside};"
            " it is [x, y, width, height]"
        )

    def too_small(self, pixels: int) -> str:
        """Say so if this many pixels could never raise the region's alarms."""
        needed = max((rule.min_pixels for rule in self.rules), default=0)
        if needed <= pixels:
            return ""
        return f"regions.{self.name}.min_pixels is {needed}, but it has only {pixels} good pixels"


def parse_regions(params: Mapping[str, Value]) -> tuple[Region, ...]:
    """Return `frame`, then the other regions in the order of their names."""
    keys: dict[str, dict[str, Value]] = {FRAME: {}}
    for parameter, value in params.items():
        if not parameter.startswith("regions.") or value is None:
            continue
        name, _, key = parameter.removeprefix("regions.").rpartition(".")
        if not name or "." in name:
            raise ConfigError(f"{parameter}: expected regions.NAME.KEY, with no dot in the name")
        if key not in _KEYS:
            raise ConfigError(f"unknown parameter {parameter}; {suggest(key, _KEYS)}")
        keys.setdefault(name, {})[key] = value
    if len(keys) - 1 > MOST_REGIONS:
        raise ConfigError(f"{len(keys) - 1} regions are too many; the limit is {MOST_REGIONS}")
    return tuple(_region(name, keys[name]) for name in sorted(keys, key=lambda n: (n != FRAME, n)))


def _region(name: str, keys: Mapping[str, Value]) -> Region:
    options = RegionOptions.of(keys)
    shapes = [key for key in ("box", "polygon") if key in keys]
    if name == FRAME and shapes:
        raise ConfigError(
            f"regions.frame.{shapes[0]}: `frame` is the whole picture; choose another name"
        )
    if name != FRAME and not shapes:
        raise ConfigError(
            f"regions.{name}.{next(iter(keys))} needs regions.{name}.box: [x, y, width, height],"
            f" or regions.{name}.polygon: [x, y, x, y, ...]"
        )
    if len(shapes) > 1:
        raise ConfigError(f"regions.{name} has both a box and a polygon; give only one")
    corners = () if options.polygon is None else _corners(name, options.polygon)
    box = Box(*options.box) if options.box else _around(corners) if corners else None
    if box and box.width * box.height == 0:
        raise ConfigError(f"regions.{name}.box {list(box)} is empty; it is [x, y, width, height]")
    if box and options.min_pixels > box.width * box.height:
        raise ConfigError(
            f"regions.{name}.min_pixels is {options.min_pixels}, but its box has only"
            f" {box.width * box.height} pixels"
        )
    tuning = (options.hysteresis, options.hold, options.min_pixels, options.clear_after)
    rules = (Rule(name, kind, float(keys[kind]), *tuning) for kind in RULES if kind in keys)
    return Region(name, box, tuple(rules), corners, options.emissivity)


def _corners(name: str, numbers: Sequence[int]) -> Corners:
    if len(numbers) % 2 or len(numbers) < 6:
        raise ConfigError(
            f"regions.{name}.polygon has {len(numbers)} numbers; it needs three or more pairs:"
            " [x, y, x, y, x, y, ...]"
        )
    corners = tuple(zip(numbers[::2], numbers[1::2], strict=True))
    steps = [(x - numbers[0], y - numbers[1]) for x, y in corners]
    across, down = max(steps, key=any)
    if all(x * down == y * across for x, y in steps):
        raise ConfigError(f"regions.{name}.polygon is empty: its corners lie on one line")
    return corners


def _around(corners: Corners) -> Box:
    xs, ys = zip(*corners, strict=True)
    return Box(min(xs), min(ys), max(xs) - min(xs) + 1, max(ys) - min(ys) + 1)
