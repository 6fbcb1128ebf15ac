"""CPU time for one frame, without ROS, so that it also runs on other versions of OpenCV.

Prints JSON: medians in milliseconds.
"""

from __future__ import annotations

import json
import statistics
import time
from collections.abc import Callable, Mapping

import cv2
import numpy as np

from bench import plain
from bench.frames import LARGE, MEDIUM, RATE, Frames, Size, parameters, real_frames
from thermal_ros.base.spots import Spot, Spots
from thermal_ros.config.files import Entry
from thermal_ros.config.resolve import resolve
from thermal_ros.pipeline.pipeline import Pipeline
from thermal_ros.pipeline.result import Wanted
from thermal_ros.radiometry.curves import Planck
from thermal_ros.video.decoding.decoder import Decoder
from thermal_ros.video.hints import Hints
from thermal_ros.video.source import Buffer

Step = Callable[[int], object]
ROUNDS, FRAMES = 10, 50
READ_EVERY = RATE // 5  # frames; they are timed in such groups, so that the fit's work counts
PLANCK = {
    "radiometry.mode": "planck",
    "radiometry.gain": None,
    "radiometry.r": 3.9e5,
    "radiometry.b": 1430,
    "radiometry.offset": 0,
}
FITTED = {
    "radiometry.mode": "auto",
    "radiometry.gain": None,
    "radiometry.offset": None,
    "serial.port": "sim",  # never opened
}


def reading(counts: Frames) -> Spots:
    """Return what a core with the curve of PLANCK says of a frame."""
    low, high, coldest, hottest = cv2.minMaxLoc(counts)
    celsius = Planck(3.9e5, 1430, 0).celsius
    return Spots(Spot(round(celsius(high), 1), *hottest), Spot(round(celsius(low), 1), *coldest))


def ours(size: Size, more: Mapping[str, object] | None = None, *, draw: bool = True) -> Step:
    """Decode, measure, judge the alarms, then apply contrast and palette."""
    given = {**parameters(size), "video.source": "frames.raw", **(more or {})}
    config = resolve(Entry(name, value) for name, value in given.items() if value is not None)
    decoder = Decoder(Hints.of(config.params, config.model), lambda _: None)
    pipeline = Pipeline(config.params, config.model)
    frames = [frame.tobytes() for frame in real_frames(size)]
    spots = reading(real_frames(size)[0]) if more is FITTED else None
    picture = np.empty((size[1], size[0], 3), np.uint8)
    wanted = Wanted(regions=True, quality=True, colour=picture if draw else None)

    def step(at: int) -> None:
        when = at / RATE
        frame = decoder.decode(Buffer(frames[at % len(frames)], when, at, *size))
        assert pipeline.process(frame, at, wanted).curve or when < 2
        if spots and at % READ_EVERY == 0:
            pipeline.observe(spots, stamp=at, when=when)

    return step


def baseline(size: Size) -> Step:
    """With its one copy into each message, which ours saves by drawing into the message."""
    frames = real_frames(size)
    return lambda at: [image.tobytes() for image in plain.process(frames[at % len(frames)])]


def regions(count: int) -> Step:
    """Measure so many boxes of 80×64 pixels, each with an active alarm, and the whole frame."""
    more: dict[str, object] = {}
    for at in range(count):
        more[f"regions.r{at}.box"] = [at % 8 * 80, at // 8 * 64, 80, 64]
        more[f"regions.r{at}.above"] = -90  # so that boxes of sky do the same work as the rest
    return ours(MEDIUM, more, draw=False)


def in_turn(steps: Mapping[str, Step]) -> dict[str, float]:
    """Alternate between the steps, so that all meet the same state of the machine."""
    times: dict[str, list[int]] = {name: [] for name in steps}
    for turn in range(ROUNDS):
        for name, step in steps.items():
            for first in range(turn * FRAMES, (turn + 1) * FRAMES, READ_EVERY):
                start = time.thread_time_ns()
                for at in range(first, first + READ_EVERY):
                    step(at)
                times[name].append(time.thread_time_ns() - start)
    return {name: statistics.median(each) / READ_EVERY / 1e6 for name, each in times.items()}


def main() -> None:
    cv2.setNumThreads(1)
    result: dict[str, object] = {"versions": f"OpenCV {cv2.__version__}, NumPy {np.__version__}"}
    for size in (MEDIUM, LARGE):
        steps = {"linear": ours(size), "Planck": ours(size, PLANCK), "fitted": ours(size, FITTED)}
        steps["baseline"] = baseline(size)
        result[str(size[0])] = in_turn(steps)
    result["regions"] = in_turn({str(count): regions(count) for count in (0, 6, 64)})
    print(json.dumps(result))


if __name__ == "__main__":
    main()
