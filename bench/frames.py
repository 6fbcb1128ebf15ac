"""The real frames that are measured, and the parameters under which our node gets them."""

from __future__ import annotations

import os
import sys
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

Size = tuple[int, int]
Frames = NDArray[np.uint16]

RATE = 50
SMALL, MEDIUM, LARGE = (384, 288), (640, 512), (1280, 1024)
SHARED = Path(os.environ.get("THERMAL_ROS_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def real_frames(size: Size) -> Frames:
    """Return the street's frames, cropped or tiled, so that each pixel keeps its real noise."""
    paths = sorted(SHARED.glob("samples/frames/street/*.png"))
    if not paths:
        sys.exit(f"No 16-bit PNGs in {SHARED}/samples/frames/street; set THERMAL_ROS_SHARED.")
    frames = np.array([cv2.imread(str(path), cv2.IMREAD_UNCHANGED) for path in paths])
    width, height = size
    tiles = (1, -(-height // frames.shape[1]), -(-width // frames.shape[2]))
    return np.ascontiguousarray(np.tile(frames, tiles)[:, :height, :width], "<u2")


def write_stream(folder: Path, size: Size, repeats: int = 1) -> Path:
    path = folder / f"{size[0]}x{size[1]}x{repeats}.raw"
    data = real_frames(size).tobytes()
    with path.open("wb") as file:
        for _ in range(repeats):
            file.write(data)
    return path


def parameters(size: Size, *, alarm: bool = True) -> dict[str, object]:
    """A raw stream with a known curve. The alarm is active, which costs more than a clear one."""
    return {
        "model": "f1280",
        "video.layout": "y16",
        "video.width": size[0],
        "video.height": size[1],
        "video.byte_order": "little",
        "video.signed": False,
        "video.rate": RATE,
        "video.loop": True,
        "radiometry.mode": "linear",
        "radiometry.gain": 0.04,
        "radiometry.offset": -100,
        **({"regions.frame.above": 20} if alarm else {}),
    }
