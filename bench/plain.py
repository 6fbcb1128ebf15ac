"""The baseline's work on a frame: what a good ordinary thermal driver does, call for call."""

from __future__ import annotations

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

CLIPPED = 0.01


def process(captured: NDArray[np.uint16]) -> tuple[NDArray[np.uint16], NDArray[Any]]:
    """Copy the frame, clip 1 % from each end of its histogram, scale to 8 bits and colour it."""
    counts = captured.copy()
    histogram = cv2.calcHist([counts], [0], None, [65536], [0, 65536])
    below = cv2.integral(histogram.reshape(1, -1))[1, 1:]  # NumPy's cumsum takes twice as long
    low, high = np.searchsorted(below, (below[-1] * CLIPPED, below[-1] * (1 - CLIPPED))).tolist()
    gain = 255 / max(high - low, 1)
    # One saturating pass, as C++'s convertTo, which Python lacks.
    grey = cv2.addWeighted(counts, gain, counts, 0, -low * gain, dtype=cv2.CV_8U)
    return counts, cv2.applyColorMap(grey, cv2.COLORMAP_INFERNO)
