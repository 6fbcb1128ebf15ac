"""The temperatures of all that stands still: sky, grass and town, with texture at any zoom."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import cv2
import numpy as np

from thermal_ros.sim.world.pinhole import EYE, Array, Pinhole
from thermal_ros.sim.world.town import town

_TILE = 256  # texels
_COARSE = 4  # pixels between the points at which smooth things are worked out
_OCTAVE = 4  # the ratio of one scale of texture to the next


def backdrop(camera: Pinhole, seed: int) -> Array:
    """Return °C for every pixel."""
    # One more point on each side, since resizing does not extrapolate.
    columns, rows = (
        (np.arange(-1, size // _COARSE + 2) + 0.5) * _COARSE - 0.5
        for size in (camera.width, camera.height)
    )
    x, y, z = replace(camera, pan=0.0).rays(columns, rows)
    level = np.maximum(np.hypot(x, y), 1e-6)
    azimuth, elevation = np.arctan2(y, x) + camera.pan, np.arctan2(z, level)

    def enlarged(coarse: Array) -> Array:
        fine = cv2.resize(coarse, None, fx=_COARSE, fy=_COARSE, interpolation=cv2.INTER_LINEAR)
        return fine[_COARSE : _COARSE + camera.height, _COARSE : _COARSE + camera.width]

    open_air = enlarged(_sky_and_grass(azimuth, elevation, seed))
    grass = enlarged((elevation < 0) * np.float32(0.75))
    layer = town(seed).paint(camera, (0, 0, camera.width, camera.height))
    bare = 1 - layer.cover
    texture = _texture(enlarged(azimuth), enlarged(elevation), camera.focal, seed)
    celsius: Array = open_air * bare + layer.celsius + texture * (grass * bare + layer.roughness)
    return celsius


def _sky_and_grass(azimuth: Array, elevation: Array, seed: int) -> Array:
    def plane(above: float, texel: float, lift: float) -> tuple[Array, Array]:
        """Sample a level plane. `lift` keeps the horizon's texels from growing without end."""
        reach = above / texel * np.cos(elevation) / (np.abs(np.sin(elevation)) + lift)
        return reach * np.cos(azimuth), reach * np.sin(azimuth)

    up = np.maximum(elevation, 0)
    clear = -20 + 24 * np.exp(-up / 0.3)
    density = _sample(_noise(seed, 1.7, 60), *plane(1500, 55, 0.14))
    cloud = 1 / (1 + np.exp(1.5 - 3.0 * density))
    sky = clear + cloud * (4.5 + density - 12 * np.sin(up) ** 2 - clear) * 0.8
    patches = _sample(_noise(seed, 1.3, 60), *plane(float(EYE[2]), 0.22, 0.03))
    land = 12.0 + 1.0 * patches * np.minimum(-elevation * 10, 1)
    return np.where(elevation > 0, sky, land).astype(np.float32)


def _texture(azimuth: Array, elevation: Array, focal: float, seed: int) -> Array:
    """Return noise that is fixed to directions, in the three scales that suit this zoom.

    As the lens zooms in, a finer scale fades in and the coarsest fades out.
    """
    tile = _noise(seed, 0.6, 8)
    # Scale n has `_OCTAVE ** n` tiles to a turn, so it has no seam.
    finest, fade = divmod(math.log(2 * focal * math.tau / _TILE, _OCTAVE), 1)
    texture = np.zeros_like(azimuth)
    for coarser, weight in enumerate((0.7 * fade, 0.7, 0.7 * (1 - fade))):
        texels = _OCTAVE ** (finest - coarser) * _TILE / math.tau
        texture += weight * _sample(tile, azimuth * texels, elevation * (1.5 * texels))
    return texture


def _sample(tile: Array, x: Array, y: Array) -> Array:
    # Much faster than BORDER_WRAP or a float remainder; the tile repeats its first row and column.
    x, y = (each - np.floor(each * (1 / _TILE)) * _TILE for each in (x, y))
    return cv2.remap(tile, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


@functools.lru_cache(maxsize=12)
def _noise(seed: int, slope: float, longest: float) -> Array:
    """Return a seamless tile of unit spread, with waves from about 3 to `longest` texels."""
    frequency = np.hypot(np.fft.fftfreq(_TILE)[:, None], np.fft.rfftfreq(_TILE))
    shape = (frequency + 1 / longest) ** -slope * np.exp(-((frequency / 0.3) ** 2))
    shape *= np.minimum(frequency * longest, 1)
    white = np.random.default_rng(seed).standard_normal((_TILE, _TILE))
    tile = np.fft.irfft2(np.fft.rfft2(white) * shape)
    return np.pad(tile / tile.std(), (0, 1), mode="wrap").astype(np.float32)
