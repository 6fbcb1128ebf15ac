"""Looking every count up in a table of 65,536 entries, as fast as the installed OpenCV allows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.uint16]
LEVELS = 1 << 16
# Intermediate results of this many pixels stay in the cache. It is also under the size from which
# cv2.LUT wakes its thread pool, which costs more CPU than it saves time.
_STRIP = 1 << 17


def _opencv_takes_16_bits() -> bool:
    try:
        cv2.LUT(np.zeros((1, 1), np.uint16), np.zeros(LEVELS, np.int32))
    except cv2.error:
        return False
    return True


WIDE_LUT = _opencv_takes_16_bits()


def look_up_strips(counts: Counts, table: NDArray[Any]) -> Iterator[tuple[slice, NDArray[Any]]]:
    """Yield the rows of each strip and its entries, which the next strip overwrites."""
    height, width = counts.shape
    scratch = np.empty((min(height, max(1, _STRIP // width)), width), table.dtype)
    for top in range(0, height, len(scratch)):
        rows = slice(top, top + len(scratch))
        strip = counts[rows]
        entries = scratch[: len(strip)]
        if WIDE_LUT:
            cv2.LUT(strip, table, entries)
        else:
            # No index can be out of range; the default mode would copy the result.
            table.take(strip, out=entries, mode="wrap")
        yield rows, entries


def look_up(counts: Counts, table: NDArray[Any], out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return `table[counts]`."""
    if out is None:
        out = np.empty(counts.shape, table.dtype)
    for rows, entries in look_up_strips(counts, table):
        out[rows] = entries
    return out
