"""The Python interface, as a program without ROS uses it."""

import subprocess
import sys
import time

import numpy as np
import pytest

from support.links import Bench, on, side_by_side
from thermal_ros import api


def test_it_exports_what_it_lists_and_imports_no_ros():
    code = (
        "import sys; from thermal_ros.api import *; open_camera('plug417', 'sim').close(); "
        "sys.exit(any(name.startswith(('rclpy', 'thermal_ros.msg')) for name in sys.modules))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_model_gets_sets_runs_and_reads():
    def trial(model):
        with api.open_camera(model, "sim") as camera:
            assert camera.set("Palette", "Black Hot") == "black_hot"
            assert camera.get("palette") == "black_hot"
            assert camera.run("ffc") == {}
            assert "warning" not in camera.read("identity")

    side_by_side(trial, api.MODELS)


@on("plug417r")
def test_bad_input_is_refused_before_anything_is_sent(bench):
    with api.open_camera("plug417r", bench.line.path) as camera:
        heard = len(bench.line.received)
        for call, words in (
            (lambda: camera.set("emissivity", 1.5), "from 0.01 to 1"),
            (lambda: camera.set("emisivity", 1), "did you mean emissivity"),
            (lambda: camera.get("ffc"), "is a command"),
            (lambda: camera.run("spots"), "is a reading"),
            (lambda: camera.run("ffc", 1), "takes no arguments"),
            (lambda: camera.run("focus_jog"), "takes direction"),
            (lambda: camera.run("factory_reset"), "confirm"),
            (lambda: camera.run("factory_reset", confirm="no"), "confirm"),
            (lambda: camera.events(-1), "wait"),
        ):
            with pytest.raises(api.ConfigError, match=words):
                call()
        assert len(bench.line.received) == heard


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("plug471r", "sim"), "did you mean plug417r"),
        (("plug417r", None), "port"),
        (("plug417r", ""), "port"),
        (("plug417r", "sim", 0), "baud"),
        (("plug417r", "sim", None, 3), "no address"),
    ],
)
def test_a_bad_way_to_open_is_refused(arguments, words):
    with pytest.raises(api.ConfigError, match=words):
        api.open_camera(*arguments)


@on("coin417rg2")
def test_another_model_of_the_family_is_refused_and_the_port_released(bench):
    with pytest.raises(api.CameraError, match="is a coin417rg2, not a plug417r"):
        api.open_camera("plug417r", bench.line.path)
    camera = api.open_camera("coin417rg2", bench.line.path)
    camera.close()
    camera.close()
    with pytest.raises(api.LinkError, match="closed"):
        camera.get("palette")


@on("plug417r")
def test_an_unplugged_camera_raises_link_error(bench):
    with api.open_camera("plug417r", bench.line.path) as camera:
        bench.line.unplug()
        with pytest.raises(api.LinkError, match="unplugged"):
            camera.get("palette")


def test_threads_may_share_a_camera():
    with api.open_camera("plug417r", "sim") as camera:

        def trial(name):
            for value in range(20):
                assert camera.set(name, value) == camera.get(name)

        side_by_side(trial, ["brightness", "contrast", "crosshair_x"])
        assert camera.get_all()["contrast"] == 19


def test_events_are_handed_over_once():
    with api.open_camera("plug417r", "sim") as camera:
        camera.run("background_correction")
        assert camera.events(wait=10) == [api.Event("done", {"what": "background_correction"})]
        assert camera.events() == []


def test_the_pace_is_kept_from_one_opening_to_the_next():
    with Bench("hm_tm5x") as bench:
        times = []

        def trace(line):
            times.extend([time.monotonic()] * line.startswith("tx"))

        for _ in range(2):
            api.open_camera("hm_tm5x", bench.line.path, trace=trace).close()
        assert times[1] - times[0] >= 0.25


def test_a_frame_is_decoded_with_its_sign():
    counts = np.add.outer(np.arange(288), np.arange(384)) - 227
    frame = api.decode_frame(counts.astype(">i2").tobytes(), "plug417r", "y16", byte_order="big")
    assert np.array_equal(frame.counts.astype(int) - frame.count_offset, counts)
    with pytest.raises(api.VideoError, match="bytes"):
        api.decode_frame(b"too short", "plug417r")
