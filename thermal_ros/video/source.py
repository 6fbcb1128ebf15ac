"""What every source of video offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from thermal_ros.video.frame import Frame
from thermal_ros.video.hints import Hints
from thermal_ros.video.layouts import Layout


@dataclass(eq=False)
class Buffer:
    """The bytes of one frame. A memoryview need only last until the source's next read."""

    data: bytes | memoryview
    captured: float = 0.0  # time.monotonic()
    sequence: int = 0  # a forward jump counts as dropped frames
    width: int | None = None  # 16-bit words in a row; bytes if the label is GREY
    height: int | None = None  # rows, of every kind
    stride: int | None = None  # bytes from one row to the next, where rows are padded
    label: str = ""  # what the source calls the pixels: a key of layouts.LABELS
    layout: Layout | None = None  # where the source had to know it to cut its stream into frames
    stamp: int | None = None  # as in Frame


class Source(ABC):
    """Frames from somewhere. One thread calls all its methods but `expect`."""

    # A live source is read again after an error, and a frame that it repeats is frozen.
    live: ClassVar[bool] = False
    retry: ClassVar[float] = 0.5  # seconds from an error to the next read
    device: ClassVar[bool] = False  # whether it takes the options of a V4L2 device
    # Frames lost so far that the gaps in `sequence` do not show.
    dropped: int = 0
    # Where to tell the user of a choice or a flaw. Set by the reader, before the first read.
    log: Callable[[str], None] = staticmethod(lambda _message: None)
    # Gets the bytes of an unframed stream as they come, in the thread that reads them. Likewise.
    tap: Callable[[bytes], None] = staticmethod(lambda _data: None)

    @abstractmethod
    def read(self, timeout: float) -> Buffer | Frame | None:
        """Return the next frame, or None if there is none within `timeout` seconds.

        Raises EOFError at the end of a replay, and VideoError on trouble.
        """

    @property
    def behind(self) -> bool:
        """Whether the frame after the one last read is already waiting."""
        return False

    def expect(self, hints: Hints) -> None:  # noqa: B027
        """Hear of a new output format at once, on any thread, even while a `read` waits."""

    def follow(self, hints: Hints) -> None:  # noqa: B027
        """Change to the camera's new output format, before the next `read`."""

    def close(self) -> None:  # noqa: B027
        """Release all that is held. May be called twice."""
