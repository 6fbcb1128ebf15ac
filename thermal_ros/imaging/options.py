"""The parameters of rendering, radiometry, regions and snapshots."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress

from thermal_ros.cameras.table import Model
from thermal_ros.errors import ConfigError
from thermal_ros.imaging.bad_pixels import MOST_BAD_PIXELS, BadPixels
from thermal_ros.imaging.curves import KELVIN, KINDS, configured_curve
from thermal_ros.imaging.palettes import PALETTES
from thermal_ros.imaging.rules import parse_regions
from thermal_ros.values import Choice, Flag, Integer, Number, Option, Several, Text, Value

_CELSIUS = Number(-KELVIN, 5000, "°C")
_COUNT = Number(0, 65535, "counts")
_INTERVAL = Several(Number(-KELVIN, 65535), ("low", "high"))
# With `render.unit: auto`, an interval that ends below this is in °C.
_LEAST_COUNTS = 1000
_IMAGE_FILES = (".png", ".tif", ".tiff", ".npy")
_BAG_FILES = (".mcap", ".db3", ".zstd", ".bag", "metadata.yaml")


def _live(name: str, kind: Value, default: Value, doc: str) -> Option:
    return Option(name, kind, default, doc, live=True)


OPTIONS = (
    _live(
        "render.palette",
        Choice.of("follow", *PALETTES),
        "follow",
        "Colours of image_colorized. `follow` is the palette nearest the camera's, or iron while"
        " that is unknown.",
    ),
    _live(
        "render.contrast",
        Choice.of("auto", "percentile", "plateau", "hybrid", "fixed"),
        "auto",
        "How counts become grey levels. `auto` is `fixed` if render.range is set, else `hybrid`.",
    ),
    _live("render.range", _INTERVAL, None, "The ends of the palette in `fixed` contrast."),
    _live(
        "render.unit",
        Choice.of("auto", "celsius", "counts"),
        "auto",
        "Unit of render.range and render.isotherm. `auto` is °C for an interval that ends below"
        f" {_LEAST_COUNTS}, else counts.",
    ),
    _live(
        "render.clip",
        Number(0, 25, "%"),
        0.5,
        "Share of the pixels that may saturate at each end of the palette.",
    ),
    _live(
        "render.plateau",
        Number(1, 100),
        3.0,
        "Where equalisation cuts the histogram off, as a multiple of its mean height.",
    ),
    _live(
        "render.max_gain",
        Number(0.01, 255, "grey levels per count"),
        4.0,
        "Limit of automatic contrast. A noisy picture is limited further.",
    ),
    _live(
        "render.smoothing",
        Number(0, 60, "s"),
        0.7,
        "Time constant of automatic contrast; 0 treats each frame alone.",
    ),
    _live("render.isotherm", _INTERVAL, None, "A band to highlight in image_colorized."),
    _live(
        "render.isotherm_mode",
        Choice.of("inside", "outside", "none"),
        "inside",
        "Highlight the band in green, or what is above it in red and below it in blue.",
    ),
    _live(
        "render.overlay",
        Flag(),
        False,
        "Draw the regions, the hot spot and a scale on image_colorized.",
    ),
    _live(
        "radiometry.mode",
        Choice.of("auto", *KINDS, "none"),
        "auto",
        "How counts become °C. `auto` fits a curve to the camera's own readings, or takes the one"
        " recorded in a bag.",
    ),
    _live(
        "radiometry.max_age",
        Number(1, 3600, "s"),
        10.0,
        "`auto`: how long a fitted curve is used after the last reading that confirmed it.",
    ),
    _live("radiometry.gain", Number(0, unit="°C per count"), None, "`linear`: the slope."),
    _live(
        "radiometry.offset",
        Number(),
        None,
        "`linear`: °C at a count of 0. `planck`: the count with no radiation.",
    ),
    _live("radiometry.r", Number(0), None, "`planck`: r in r / (exp(b / T) − f), in counts."),
    _live("radiometry.b", Number(100, 20000, "K"), None, "`planck`: b; about 1430 for 8–14 µm."),
    _live("radiometry.f", Number(0, 10), None, "`planck`: f; 1 if unset."),
    _live(
        "radiometry.emissivity",
        Number(0.01, 1),
        None,
        "`planck`: emissivity of the target; 1 if unset.",
    ),
    _live(
        "radiometry.reflected_temperature",
        _CELSIUS,
        None,
        "`planck`: temperature of what the target reflects; 20 if unset.",
    ),
    _live(
        "radiometry.table_counts",
        Several(_COUNT, longest=1024),
        None,
        "`table`: rising counts. Temperatures are unknown outside them.",
    ),
    _live(
        "radiometry.table_celsius",
        Several(_CELSIUS, longest=1024),
        None,
        "`table`: the temperature at each of those counts.",
    ),
    _live(
        "bad_pixels",
        Several(Integer(0, 4095), longest=2 * MOST_BAD_PIXELS),
        None,
        "Pixels of image_raw, as [x, y, x, y, ...], to leave out of statistics and to patch in"
        " pictures. `thermal-ros bad-pixels` finds them.",
    ),
    Option(
        "snapshot.folder",
        Text(),
        "",
        "Where the `snapshot` service writes; empty for thermal_ros/snapshots in ROS_HOME.",
    ),
)

REGION_OPTIONS = (
    _live(
        "box",
        Several(Integer(0, 4096), ("x", "y", "width", "height")),
        None,
        "The region, in pixels of the published image. `frame` has none.",
    ),
    _live("above", _CELSIUS, None, "Raise an alarm when pixels are hotter than this."),
    _live("below", _CELSIUS, None, "Raise an alarm when pixels are colder than this."),
    _live("above_counts", _COUNT, None, "As `above`, in the counts of image_raw."),
    _live("below_counts", _COUNT, None, "As `below`, in the counts of image_raw."),
    _live(
        "hysteresis",
        Number(0, 65535),
        0.0,
        "How far back past the threshold an alarm clears, in the threshold's unit.",
    ),
    _live("hold", Number(0, 3600, "s"), 0.0, "How long a threshold must be passed to raise."),
    _live("min_pixels", Integer(1, 4096 * 4096), 1, "How many pixels must pass the threshold."),
)


def in_celsius(params: Mapping[str, Value], name: str) -> bool:
    """Tell whether `render.range` or `render.isotherm`, which must be set, is in °C."""
    unit = params["render.unit"]
    return bool(unit == "celsius" or (unit == "auto" and params[name][1] < _LEAST_COUNTS))


def check(params: Mapping[str, Value], model: Model) -> None:
    """Refuse combinations that cannot work."""
    _check_render(params)
    _check_curve_parameters(params)
    curve = configured_curve(params)
    regions = parse_regions(params)
    bad_pixels = BadPixels(params["bad_pixels"])
    size = (params.get("video.width") or 0, params.get("video.height") or 0)
    if not any(size) and params.get("video.source") == "sim":
        size = (max(w for w, _ in model.sensor.sizes), max(h for _, h in model.sensor.sizes))
    if all(size):
        for problem in (bad_pixels.misfit(size), *(region.misfit(size) for region in regions)):
            if problem:
                raise ConfigError(problem)
    obstacle = why_no_temperatures(params, model)
    for name, celsius, alternative in _temperatures_used(params):
        if obstacle:
            raise ConfigError(
                f"{name} is in °C, but {obstacle}. Use {alternative}, or give a curve with"
                " radiometry.mode linear, planck or table (`thermal-ros calibrate` makes one)"
            )
        if curve and not curve.span[0] <= celsius <= curve.span[1]:
            raise ConfigError(
                f"{name}: {celsius:g} °C is outside radiometry.table_celsius, which runs from"
                f" {curve.span[0]:g} to {curve.span[1]:g}; extend the table or use {alternative}"
            )


def why_no_temperatures(params: Mapping[str, Value], model: Model) -> str:
    """Say why this configuration can never give a temperature; empty if it may."""
    mode = params["radiometry.mode"]
    source, layout = params.get("video.source") or "", params.get("video.layout") or "auto"
    layouts = model.sensor.layouts if layout == "auto" else (layout,)
    source = os.path.expanduser(source)
    if mode == "none":
        return "radiometry.mode is none"
    if _may_be_bag(source):
        return ""
    if mode != "auto":
        told = layout != "auto" or _is_camera(source)
        if not told or any("y16" in name for name in layouts):
            return ""
        if "spots" not in model.readings:
            return f"the video is an 8-bit picture, to which radiometry.mode {mode} does not apply"
    if "spots" not in model.readings:
        return f"the {model.name} does not measure temperatures"
    images = source.lower().endswith(_IMAGE_FILES) or os.path.isdir(source)
    has_line = source and not images and any("param" in name for name in layouts)
    if has_line or params.get("serial.port"):
        return ""
    return "there is neither a serial.port nor a parameter line to read temperatures from"


def _is_camera(source: str) -> bool:
    return source == "sim" or source.startswith("/dev/v")


def _may_be_bag(source: str) -> bool:
    with suppress(OSError):
        return any(name.lower().endswith(_BAG_FILES) for name in os.listdir(source))
    return source.lower().endswith(_BAG_FILES)


def _temperatures_used(params: Mapping[str, Value]) -> Iterator[tuple[str, float, str]]:
    """Yield each parameter in °C, its value, and how to do without temperatures."""
    for region in parse_regions(params):
        for rule in region.rules:
            if not rule.in_counts:
                yield rule.parameter, rule.threshold, f"{rule.parameter}_counts"
    for name in ("render.range", "render.isotherm"):
        if params[name] and in_celsius(params, name):
            for end in params[name]:
                yield name, end, "counts with render.unit: counts"


def _check_render(params: Mapping[str, Value]) -> None:
    if params["render.contrast"] == "fixed" and not params["render.range"]:
        raise ConfigError("render.contrast: fixed needs render.range: [low, high]")
    for name in ("render.range", "render.isotherm"):
        if not params[name]:
            continue
        low, high = params[name]
        if low >= high:
            raise ConfigError(f"{name}: [{low:g}, {high:g}] must rise; it is [low, high]")
        if low < 0 and not in_celsius(params, name):
            raise ConfigError(
                f"{name}: counts start at 0, not {low:g}; for °C, set render.unit: celsius"
            )


def _check_curve_parameters(params: Mapping[str, Value]) -> None:
    """Refuse a curve's numbers under a mode that would ignore them."""
    mode = params["radiometry.mode"]
    users: dict[str, list[str]] = {}
    for name, kind in KINDS.items():
        for field in dataclasses.fields(kind):
            users.setdefault(f"radiometry.{field.name}", []).append(name)
    for parameter, modes in users.items():
        if params.get(parameter) is not None and mode not in (*modes, "none"):
            raise ConfigError(
                f"{parameter} has no effect with radiometry.mode {mode}; remove it, or set"
                f" radiometry.mode to {' or '.join(modes)}"
            )
