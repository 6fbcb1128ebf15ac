"""From a source to numbered, flagged frames, and an account of the stream's health.

One thread calls `read` and `close`. Other threads hand it the camera's state and take `health`;
each of those is one assignment or one look at plain values, so there is no lock.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from thermal_ros.base.errors import ThermalError
from thermal_ros.base.values import Value
from thermal_ros.cameras.table import Model, StreamFormat
from thermal_ros.video.crop import crop
from thermal_ros.video.decoding.decoder import Decoder, Format
from thermal_ros.video.decoding.parameter_line import shutter_closed
from thermal_ros.video.frame import Frame
from thermal_ros.video.hints import Hints
from thermal_ros.video.options import VideoOptions
from thermal_ros.video.source import Buffer, Source
from thermal_ros.video.stillness import Stillness

_RATE_FRAMES = 50
_FFC_OVERRUN = 2.0  # seconds for which a picture that stays frozen extends an expected FFC


@dataclass(frozen=True)
class VideoHealth:
    frames: int = 0
    dropped: int = 0
    rate: float = 0.0  # Hz, of the latest frames; falls when they stop
    last_frame: float | None = None  # time.monotonic()
    format: str = ""
    error: str = ""  # cleared by the next good frame
    ended: bool = False
    frozen_for: float = 0.0  # seconds
    flat_for: float = 0.0
    delay: float = 0.0  # seconds for which the latest frame waited behind others


class Reader:
    """Reads, decodes and flags the frames of one source, which it owns."""

    def __init__(
        self,
        source: Source,
        params: Mapping[str, Value],
        model: Model,
        log: Callable[[str], None],
        warn: Callable[[str], None] | None = None,
    ) -> None:
        self.raw: Buffer | Frame | None = None  # what the last `read` got, decodable or not
        self._source = source
        self._warn = warn or log
        self._log = source.log = log
        self._hints = self._source_hints = self._newest = Hints.of(params, model)
        self._decoder = Decoder(self._hints, log)
        self._stillness = Stillness()
        self._ffc = (0.0, 0.0)  # from, until
        self._said_ffc = self._in_ffc = False  # of the last frame: by itself, and as flagged
        self._times: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._frames = 0
        self._lost = 0
        self._sequence: int | None = None
        self._format = ""
        self._error = ""
        self._ended = False
        self._retry = self._delay = 0.0
        self._has_counts = True  # as far as the user has been told
        video, default = VideoOptions.of(params), VideoOptions()
        self._crop = video.crop
        self._told_uncut = False
        for names, used, kind in (
            (("rate",), source.device or not source.live, "a replay or a V4L2 device"),
            (("loop",), not source.live, "a replay"),
            (("input", "standard", "pixel_format"), source.device, "a V4L2 device"),
        ):
            for name in () if used else names:
                if getattr(video, name) != getattr(default, name):
                    self._warn(f"video.{name} has no effect, since the source is not {kind}")

    def follow(self, stream: StreamFormat) -> None:
        """Say what the camera's settings make of its video."""
        if stream != self._newest.camera:
            self._newest = self._newest.following(stream, self._source.live)
            self._source.expect(self._newest)

    def set_temperature_unit(self, unit: str) -> None:
        """Say in which unit the parameter line gives temperatures."""
        self._decoder.unit = unit

    def expect_ffc(self, until: float) -> None:
        """Flag the frames captured from now until then, unless they tell of the shutter."""
        now, (start, end) = time.monotonic(), self._ffc
        self._ffc = (start if end >= now else now, until)

    @property
    def format(self) -> Format | None:
        """How the latest bytes were decoded; None for a source that gives finished images."""
        return self._decoder.format

    @property
    def health(self) -> VideoHealth:
        times, still = self._times.copy(), self._stillness
        last = times[-1] if times else None
        rate = 0.0
        if last is not None and last > times[0]:
            period = (last - times[0]) / (len(times) - 1)
            silence = max(time.monotonic() - last - 2 * period, 0.0)
            rate = 0.0 if silence > 1 else (len(times) - 1) / (last - times[0] + silence)
        frozen_for, flat_for = (
            0.0 if since is None or last is None else max(last - since, 0.0)
            for since in (still.frozen_since, still.flat_since)
        )
        dropped = self._lost + self._source.dropped
        state = (self._format, self._error, self._ended, frozen_for, flat_for, self._delay)
        return VideoHealth(self._frames, dropped, rate, last, *state)

    def read(self, timeout: float) -> Frame | None:
        """Return the next frame, or None. Trouble is logged once and shown in `health`."""
        item = self.raw = self._next(timeout)
        if item is None:
            return None
        if self._sequence is not None:
            self._lost += max(item.sequence - self._sequence - 1, 0)
        self._sequence = item.sequence
        try:
            frame = self._cut(self._decode(item))
            repeated = self._stillness.see(frame, self._source.live)
        except ThermalError as error:
            self._lost += 1
            self._report(str(error))
            return None
        self._flag(frame, repeated)
        if whole := frame.uncropped:
            whole.ffc, whole.frozen = frame.ffc, frame.frozen
        frame.behind = self._source.behind
        self._delay = time.monotonic() - frame.captured if frame.behind else 0.0
        frame.dropped = self._lost + self._source.dropped
        frame.sequence = self._frames + frame.dropped
        self._frames += 1
        self._times.append(frame.captured)
        if self._error:
            self._error = ""
            self._log("frames are arriving")
        return frame

    def close(self) -> None:
        self._ended, self.raw = True, None
        self._source.close()

    def _next(self, timeout: float) -> Buffer | Frame | None:
        rest = timeout if self._ended else self._retry - time.monotonic()
        if rest > 0 or self._ended:
            time.sleep(max(min(rest, timeout), 0.0))
            return None
        try:
            self.raw = None  # a device cannot be closed while its memory is looked at
            self._follow_camera()
            if self._source_hints is not self._hints:
                self._source_hints = self._hints
                self._source.follow(self._hints)
            item = self._source.read(timeout)
            self._follow_camera()  # its format may have changed during the wait
            return item
        except EOFError:
            self._ended = True
            self._log(f"the replay has ended after {self._frames} frames")
        except (ThermalError, OSError) as error:
            self._report(str(error))
            self._ended = not self._source.live
            self._retry = time.monotonic() + self._source.retry
            self._decoder.follow(self._hints)  # what comes back may be another stream
        return None

    def _follow_camera(self) -> None:
        if self._hints is not self._newest:
            self._hints = self._newest
            self._decoder.follow(self._hints)

    def _decode(self, item: Buffer | Frame) -> Frame:
        if isinstance(item, Buffer):
            frame = self._decoder.decode(item)
            self._format = self._decoder.description
            self._notice_depth(frame.counts is not None)
        else:
            frame = item
            content = "picture" if frame.counts is None else "counts"
            content = content if frame.celsius is None else "temperatures"
            self._format = f"{content} {frame.width}x{frame.height}"
        frame.captured = frame.captured or time.monotonic()
        return frame

    def _cut(self, frame: Frame) -> Frame:
        if not self._crop:
            return frame
        part = crop(frame, self._crop, self._hints.sensor.sizes)
        if part is frame and not self._told_uncut:
            self._told_uncut = True
            self._log("the picture has the size of video.crop already, and is left as it is")
        return part

    def _flag(self, frame: Frame, repeated: bool) -> None:
        # A frame that tells of the shutter's move is a new one, whatever its pixels.
        frame.frozen |= repeated and frame.ffc == self._said_ffc
        self._said_ffc = frame.ffc
        start, until = self._ffc
        if repeated and self._in_ffc:
            until += _FFC_OVERRUN
        if start <= frame.captured <= until and shutter_closed(frame.parameter_line) is None:
            frame.ffc = True
        self._in_ffc = frame.ffc

    def _notice_depth(self, has_counts: bool) -> None:
        hints = self._hints
        expected = not hints.layout and "y16" in (hints.camera.layout or hints.sensor.layouts[0])
        if expected and self._has_counts and not has_counts:
            self._warn(
                "the stream is an 8-bit picture without counts, so no temperature can be read "
                "from it; if that is intended, set video.layout"
            )
        self._has_counts = has_counts

    def _report(self, error: str) -> None:
        if error != self._error:
            self._error = error
            self._warn(error)
