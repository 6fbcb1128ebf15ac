"""Cutting a stream of bytes into frames, and finding their start again. No I/O.

Bare frames have no mark at their start. So when a writer pauses inside a frame, what follows is
either the rest of that frame or a new one. The parameter header tells which; failing that, the
picture; failing that, where the writer pauses next.
"""

from __future__ import annotations

from thermal_ros.video import evidence
from thermal_ros.video.decoder import bt656_buffer, bt656_parser
from thermal_ros.video.detect import has_header
from thermal_ros.video.hints import Hints
from thermal_ros.video.layouts import Layout
from thermal_ros.video.parameter_line import find_headers
from thermal_ros.video.source import Buffer

LONG_PAUSE = 0.04  # seconds; a shorter one is more likely the scheduler's than the writer's
_ABANDONED = 0.5  # seconds of pause after which, with no other evidence, a new frame is assumed
_MOST_HELD = 8  # frames, while a pause is unexplained


class Splitter:
    """Yields the frames of one layout. `dropped` counts those that were cut short or damaged."""

    def __init__(self, layout: Layout, hints: Hints) -> None:
        self.layout = layout
        self.parser = bt656_parser(hints) if layout.name == "bt656" else None
        self.headless = 0  # frames in a row whose header was missing
        self._stride = hints.stride or layout.row_bytes
        self._size = layout.size(hints.stride)
        self._parts: list[bytes] = []
        self.held = 0
        self._cut = 0
        self._header: int | None = None  # where in a frame it has been seen
        self._top = b""  # the first row of the last frame
        self._pause: tuple[int, float] | None = None  # where and how long, while unexplained

    @property
    def dropped(self) -> int:
        return self.parser.dropped if self.parser else self._cut

    @property
    def wanted(self) -> int | None:
        """How many more bytes complete a frame; reading just those saves a copy."""
        return None if self.parser else self._size - self.held % self._size

    @property
    def undecided(self) -> bool:
        return self._pause is not None

    def feed(self, data: bytes, pause: float = 0.0) -> list[Buffer]:
        """Return the frames that are complete. `pause` is the silence before these bytes."""
        if self.parser:
            return [bt656_buffer(rows) for rows in self.parser.feed(data)]
        frames = []
        if pause and self._pause and self._pause[1] >= LONG_PAUSE and pause < LONG_PAUSE:
            pause = 0.0
        if pause:
            frames = self.decide()
            self._pause = (self.held, pause) if self.held else None
        self._parts.append(data)
        self.held += len(data)
        if self._pause and self.held >= self._size:
            restarted = self._judge(*self._pause)
            if restarted is not None or self.held > _MOST_HELD * self._size:
                self._settle(restarted)
        return frames + self._frames()

    def idle(self) -> list[Buffer]:
        """Take note that the writer has stopped for now, which may explain an earlier pause."""
        if self._pause and self.held >= self._size:
            if self.held % self._size == 0:
                self._settle(False)
            elif (self.held - self._pause[0]) % self._size == 0:
                self._settle(True)
        return self._frames()

    def decide(self) -> list[Buffer]:
        """Stop waiting for more evidence about a pause."""
        frames = self.idle()
        if self._pause:
            self._settle(self._judge(*self._pause))
        return frames + self._frames()

    def end(self) -> list[Buffer]:
        """Drop the part of a frame that a writer left behind. The next byte starts a frame."""
        if self.parser:
            return [bt656_buffer(rows) for rows in self.parser.flush()]
        frames = self.decide()
        if self.held:
            self._discard(self.held)
        return frames

    def _joined(self) -> bytes:
        if len(self._parts) != 1:
            self._parts = [b"".join(self._parts)]
        return self._parts[0]

    def _discard(self, count: int) -> None:
        self._parts = [self._joined()[count:]]
        self.held -= count
        self._cut += 1

    def _settle(self, restarted: bool | None) -> None:
        pause, self._pause = self._pause, None
        if pause and (pause[1] >= _ABANDONED if restarted is None else restarted):
            self._discard(pause[0])

    def _judge(self, at: int, length: float) -> bool | None:
        """Tell whether a new frame began at a pause. None if the bytes do not show it yet."""
        data, row = self._joined(), self._stride
        if self._header is not None or self.layout.has_parameters:
            if has_header(memoryview(data)[at:], self.layout, row):
                return True
            if at <= self.layout.height * row and has_header(data, self.layout, row):
                return False
        top = self._top or data[: min(at, row)]
        if len(data) >= at + row and len(top) == row:
            after = data[at : at + row]
            anew = evidence.distance(after, top)
            # The row above is the best guess of how the frame goes on.
            onward = evidence.distance(after, data[at - row : at]) if at >= row else None
            if onward is not None and 3 * min(anew, onward) < max(anew, onward):
                return anew < onward
        return None if length >= LONG_PAUSE else False

    def _frames(self) -> list[Buffer]:
        frames = []
        while not self._pause and self.held >= self._size:
            data = self._joined()
            if self.layout.has_parameters and not has_header(data, self.layout, self._stride):
                if self._realign(data):
                    continue
                if self._header is not None and self.held < self._size + self._header + 4:
                    break  # the next header will show where the next frame begins
                self.headless += 1
            elif self.layout.has_parameters:
                offsets = self.layout.parameter_offsets(self._stride)
                self._header = self._header or offsets[0]
                self.headless = 0
            frames.append(Buffer(data[: self._size], layout=self.layout))
            self._top = data[: self._stride]
            self._parts = [data[self._size :]] if self.held > self._size else []
            self.held -= self._size
        return frames

    def _realign(self, data: bytes) -> bool:
        """Skip to the start of the frame that the next header belongs to."""
        offset = self.layout.height * self._stride
        for found in find_headers(data):
            if skip := (found - offset) % self._size:
                self._discard(skip)
                return True
        return False
