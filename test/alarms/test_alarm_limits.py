"""Alarms and statistics at the ends of the measuring range, and where the curve is in doubt."""

import math

import numpy as np
import pytest

from support.thermography import Bench, chart, parameters, process
from thermal_ros.alarms.alarm_set import AlarmSet
from thermal_ros.alarms.evidence import Moment
from thermal_ros.alarms.region_stats import RegionSet
from thermal_ros.base.spots import Spot, Spots
from thermal_ros.cameras.models import find_model
from thermal_ros.pipeline.pipeline import Pipeline
from thermal_ros.pipeline.result import Wanted
from thermal_ros.radiometry.bounds import Bounds
from thermal_ros.radiometry.conversion import Conversion
from thermal_ros.radiometry.curves import Linear
from thermal_ros.video.frame import Frame

LINEAR = {"radiometry.mode": "linear", "radiometry.gain": 0.01, "radiometry.offset": 0.0}
TOP = 16383  # of the F1024
FAR = {"regions.far.box": [5, 5, 5, 5]}


def f1024(params):
    return Pipeline(parameters(params), find_model("f1024"))


def scene(*counts):
    frame = np.full((10, 10), 2000, np.uint16)
    frame[1, : len(counts)] = counts
    return frame


def states(alarms):
    return [(alarm.active, alarm.stale) for alarm in alarms]


def test_saturated_pixels_are_infinite_pass_every_threshold_and_count_as_the_limit_in_a_mean():
    rules = {"above": 300, "below": -100, "above_counts": 30000}
    pipeline = f1024(LINEAR | {f"regions.frame.{key}": value for key, value in rules.items()})
    result = pipeline.process(Frame(scene(TOP, TOP, 0)), 0, Wanted(regions=True, quality=True))
    (frame,) = result.regions
    assert (frame.min, frame.max) == (-math.inf, math.inf)
    assert frame.mean == pytest.approx((97 * 20 + 2 * 163.83) / 100)
    assert result.quality[1:] == (1, 2)
    assert states(result.alarms) == [(True, False)] * 3
    assert states(process(pipeline, scene(TOP - 1, 1)).alarms) == [(False, False)] * 3


def test_a_saturated_bad_pixel_is_not_counted():
    pipeline = f1024(LINEAR | {"regions.frame.above": 300, "bad_pixels": [0, 1]})
    result = process(pipeline, scene(TOP)).measured()
    assert (result.regions[0].max, result.quality.saturated_high) == (20, 0)
    assert states(result.alarms) == [(False, False)]


def test_a_saturated_region_cannot_be_said_to_be_above_a_threshold_beyond_the_limit():
    pipeline = f1024(LINEAR | {"regions.frame.below": 300})
    process(pipeline, np.full((10, 10), TOP, np.uint16))
    assert states(pipeline.alarms) == [(False, True)]


def test_with_no_curve_yet_the_reading_of_a_saturated_pixel_clears_nothing():
    pipeline = f1024(FAR | {"regions.frame.above": 300, "regions.far.above": 300})
    result = process(pipeline, scene(TOP), spots=Spots(Spot(202.0, 0, 1), Spot(20.0, 0, 0)))
    assert (result.source, result.regions[0].max) == ("camera", math.inf)
    assert states(pipeline.alarms) == [(True, False), (False, True)]


def test_saturation_raises_with_neither_a_curve_nor_a_reading():
    assert states(process(f1024({"regions.frame.above": 300}), scene(TOP)).alarms) == [
        (True, False)
    ]


def test_with_no_video_a_held_reading_passes_every_threshold():
    pipeline = Pipeline(parameters({"regions.frame.above": 300}), find_model("plug417r"))
    pipeline.camera_changed({"temperature_range": "low", "alarm": True, "alarm_threshold": 300.0})
    reading = pipeline.observe(Spots(Spot(150.0, 3, 3)), stamp=0, when=0.0)
    assert reading.regions[0].max == math.inf
    assert states(pipeline.alarms) == [(True, False), (False, True)]


def read(pipeline, hottest, coldest=20.0, line=False):
    spots = Spots(Spot(hottest, 3, 3), Spot(coldest, 0, 0))
    if line:
        pipeline.process(Frame(None, pixels=np.zeros((10, 10), np.uint8), spots=spots), 0)
    else:
        pipeline.observe(spots, stamp=0, when=0.0)
    return states(pipeline.alarms)


@pytest.mark.parametrize("line", [False, True], ids=["serial", "parameter line"])
def test_without_counts_a_reading_that_may_be_saturated_clears_nothing(line):
    fire = Bench(model="f1024")
    fire.scene = lambda _: chart(20, 600)
    fire.step()
    saturated = fire.readings[-1].hottest.celsius
    assert 150 < saturated < 300

    pipeline = f1024({"regions.frame.above": 300, "regions.frame.below": -60})
    pipeline.camera_changed({"alarm": True, "alarm_threshold": 300.0})
    clear, stale = (False, False), (False, True)
    assert read(pipeline, 140.0, line=line) == [clear, clear, clear]
    assert read(pipeline, saturated, line=line) == [stale, clear, stale]
    assert read(pipeline, saturated - 3, line=line) == [stale, clear, stale]  # after an FFC
    assert "whether alarm_threshold is passed" in pipeline.note
    assert read(pipeline, 140.0, -45.0, line) == [clear, stale, clear]


def test_a_reading_is_no_limit_inside_the_rated_range_or_well_under_an_earlier_one():
    rules = {"regions.frame.above": 300}
    guide = Pipeline(parameters(rules), find_model("plug417r"))
    guide.camera_changed({"temperature_range": "high"})
    assert read(guide, 250.0) == [(False, False)]

    unrated = f1024(rules)
    unrated.camera_changed({"emissivity": 0.5})
    assert read(unrated, 340.0) == [(True, False)]
    assert read(unrated, 202.0) == [(True, True)]  # one reading may be wild
    assert read(unrated, 340.0) == read(unrated, 340.0) == [(True, False)]
    assert read(unrated, 202.0) == [(False, False)]
    unrated.camera_changed({"emissivity": 1.0})  # which lowers the reading of a saturated pixel
    assert read(unrated, 202.0) == [(False, True)]


@pytest.mark.parametrize("curve", [LINEAR, {}], ids=["fixed", "fitted"])
@pytest.mark.parametrize(("count", "stale"), [(TOP, True), (TOP - 1, False)])
def test_counts_tell_whether_a_reading_may_clear_the_cameras_own_alarm(curve, count, stale):
    pipeline = f1024(curve)
    pipeline.camera_changed({"alarm": True, "alarm_threshold": 300.0})
    process(pipeline, scene(count))
    assert read(pipeline, 202.0) == [(False, stale)]


def test_a_reading_that_may_be_saturated_keeps_the_cameras_alarm_fresh_if_it_passes():
    pipeline = f1024({})
    pipeline.camera_changed({"alarm": True, "alarm_threshold": 80.0})
    pipeline.camera_alarm({"active": True}, stamp=0, when=0.0)
    assert read(pipeline, 202.0) == [(True, False)]


@pytest.mark.parametrize(
    ("rules", "width", "pixels", "expected"),
    [
        ({"above": 60}, 10, [55], (False, True)),
        ({"above": 60}, 10, [49], (False, False)),
        ({"above": 60}, 10, [61], (True, False)),
        ({"above": 60}, 1.5, [59], (False, False)),  # within the camera's own tolerance
        ({"above": 300}, 5, [297], (False, False)),  # which is 2 % here
        ({"above": 300}, 7, [297], (False, True)),
        ({"below": 5}, 10, [12], (False, True)),
        ({"above": 60, "min_pixels": 2}, 10, [70], (False, False)),
        ({"above": 60, "min_pixels": 2}, 10, [70, 55], (False, True)),
        ({"above": 60, "min_pixels": 2}, 1.5, [70, 59], (False, False)),
        ({"below": 5, "min_pixels": 2}, 10, [1, 12], (False, True)),
    ],
)
def test_a_wide_uncertainty_across_the_threshold_is_stale_at_once(rules, width, pixels, expected):
    curve = Linear(0.01, 0.0)
    envelope = Bounds((0, 60000), (-width, 600 - width), (width, 600 + width))
    conversion = Conversion(curve, curve, confirmed=True, envelope=envelope)
    layout = RegionSet({f"regions.frame.{key}": value for key, value in rules.items()}, (10, 10))
    alarms, seen = AlarmSet(layout), []
    for counts in (scene(), scene(*(100 * celsius for celsius in pixels))):
        regions = layout.over(counts)
        alarms.judge_frame(Frame(counts), regions, (0, 65535), conversion, None, Moment(0, 0.0))
        seen += states(alarms.states)
    assert seen == [(False, False), expected]
    assert bool(alarms.doubts) == expected[1]
