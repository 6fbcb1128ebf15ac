"""The rules for parameters, seen from a client."""

import itertools
import json

import pytest
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger

from support.ros import ros_args
from support.waiting import wait_for
from thermal_ros.cameras.models import find_model
from thermal_ros.msg import CameraStatus, Temperatures
from thermal_ros.sim.cores import make_emulator
from thermal_ros.sim.line import Line
from thermal_ros.srv import Command

SIM = {"model": "plug417r", "serial.port": "sim", "video.source": "sim"}
IRON = bytes.fromhex("55 AA 07 02 00 04 00 00 00 02 03 F0")


def messages(values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


def connected(ros):
    status = ros.listen(CameraStatus, "status", latched=True)
    status.wait(lambda message: message.connected and not message.pending)
    return status


def test_values_are_forgiven_their_spelling_but_not_their_meaning(ros):
    ros.start(SIM)
    connected(ros)
    for name, given, kept in (
        ("palette", "Black Hot", "black_hot"),
        ("emissivity", 1, 1.0),
        ("emissivity", "0,95", 0.95),
        ("render.range", [20, 40], [20.0, 40.0]),
    ):
        assert ros.set(name, given).successful
        assert repr(ros.get(name)) == repr(kept)
    for name, value, words in (
        ("palette", "irn", "did you mean iron"),
        ("emissivity", 1.5, "emissivity: 1.5 is not allowed"),
        ("emissivity", 0.955, "the nearest is"),
        ("emissivity", None, "cannot be unset"),
        ("emisivity", 0.5, "did you mean emissivity"),
        ("zoom_speed", 3, "plug417r has no setting 'zoom_speed'"),
        ("ffc", True, "not a parameter"),
        ("serial.port", "/dev/null", "cannot change while the node runs"),
        ("model", "f1024", "cannot change while the node runs"),
        ("render.range", [40, 20], "must rise"),
    ):
        result = ros.set(name, value)
        assert not result.successful
        assert words in result.reason
    assert [ros.get(name) for name in ("palette", "emissivity")] == ["black_hot", 0.95]
    assert ros.set("render.range", None).successful
    assert ros.set("render.range", "None").successful  # as `ros2 param load` does
    assert ros.get("render.range") is None

    names = ["emissivity", "palette", "serial.port"]
    emissivity, palette, port = ros.call(
        DescribeParameters, "camera/describe_parameters", names=names
    ).descriptors
    assert emissivity.type == ParameterType.PARAMETER_DOUBLE
    assert emissivity.floating_point_range[0].step == 0.01
    assert "white_hot" in palette.additional_constraints
    assert (port.read_only, palette.read_only) == (True, False)

    # What `ros2 param dump` and `load` do.
    names = ros.call(ListParameters, "camera/list_parameters").result.names
    values = ros.call(GetParameters, "camera/get_parameters", names=names).values
    assert len(values) == len(names) > 100


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({}, "model is required"),
        ({**SIM, "pallete": "iron"}, "did you mean palette"),
        ({**SIM, "brightness": 9999}, "brightness: '9999' is not allowed"),
        ({**SIM, "model": "mwir_15_300", "regions.frame.above": 50}, "above_counts"),
        ({**SIM, "video.source": "missing.png"}, "missing.png"),
        ({**SIM, "video.source": "topic:image_raw"}, "published by this node itself"),
        ({**SIM, "qos_overrides./thermal/image_row.publisher.depth": 1}, "image_raw"),
    ],
)
def test_a_bad_start_names_the_cause_and_fails(ros, params, words):
    process = ros.verb("run", *ros_args(params))
    assert process.wait() != 0
    assert words in process.output


def test_a_set_waits_for_an_absent_camera_and_outlasts_its_restart(ros):
    with Line(make_emulator(find_model("plug417r"))) as line:
        line.unplug()
        ros.start({"model": "plug417r", "serial.port": line.path})
        status = ros.listen(CameraStatus, "status", latched=True)
        assert ros.get("mirror") is None
        result = ros.set("palette", "iron")
        assert result.successful
        assert "pending" in result.reason
        assert ros.get("palette") == "iron"
        assert not status.wait(lambda message: message.pending == ["palette"]).connected

        def writes():
            return b"".join(data for _, data in list(line.received)).count(IRON)

        line.plug()
        status.next(lambda message: message.connected and not message.pending)
        assert writes() == 1
        wait_for(lambda: ros.get("mirror") == "none")
        line.power_cycle(0.1)
        wait_for(lambda: writes() == 2)


def test_a_flood_on_a_slow_camera_keeps_its_pace_and_the_last_value_wins(ros):
    model = find_model("hm_tm5x")
    with Line(make_emulator(model)) as line:
        ros.start({"model": "hm_tm5x", "serial.port": line.path})
        connected(ros)
        client = ros.client(SetParameters, "camera/set_parameters")
        calls = [
            client.call_async(SetParameters.Request(parameters=messages({"brightness": value})))
            for value in range(1, 81)
        ]
        results = [ros.result(call).results[0] for call in calls]
        assert results[-1].successful
        assert sum(result.successful for result in results) < 20
        assert all(result.successful or "newer value" in result.reason for result in results)
        assert ros.get("brightness") == 80
        times = [when for when, _ in line.received]
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    assert sum(gaps) / len(gaps) >= model.pace * 0.95


def test_regions_come_change_and_go_while_the_node_runs(ros):
    ros.start(SIM)
    temperatures = ros.listen(Temperatures, "temperatures")

    def boxes(message):
        return {region.name: region.box.width for region in message.regions}

    assert "box" in ros.set("regions.door.above", 50).reason
    assert ros.set("regions.door.box", [10, 10, 20, 30]).successful
    assert ros.set("regions.door.above", 50).successful
    temperatures.next(lambda message: boxes(message) == {"frame": 384, "door": 20})
    assert "door" in ros.set("regions.door.box", [380, 10, 20, 30]).reason
    assert ros.get("regions.door.box") == [10, 10, 20, 30]
    assert ros.set("regions.door.box", None).successful
    temperatures.next(lambda message: boxes(message) == {"frame": 384})
    assert not ros.call(ListParameters, "camera/list_parameters", prefixes=["regions"]).result.names


def test_an_atomic_set_changes_everything_or_nothing(ros):
    ros.start(SIM)
    connected(ros)

    def together(values):
        service = "camera/set_parameters_atomically"
        return ros.call(SetParametersAtomically, service, parameters=messages(values)).result

    curve = {"radiometry.mode": "linear", "radiometry.gain": 0.01, "radiometry.offset": -300}
    assert not together({**curve, "palette": "iron", "emissivity": 7}).successful
    assert ros.get("radiometry.mode") == "auto"
    assert together({**curve, "palette": "iron"}).successful
    assert (ros.get("radiometry.mode"), ros.get("palette")) == ("linear", "iron")


def test_commands_and_readings_go_by_name_and_a_reset_needs_confirming(ros):
    ros.start({**SIM, "palette": "iron"})
    status = connected(ros)
    identity = ros.call(Command, "command", name="identity")
    assert json.loads(identity.result)["firmware"] == status[-1].firmware != ""
    assert "did you mean identity" in ros.call(Command, "command", name="identiy").message
    assert "no arguments" in ros.call(Command, "command", name="ffc", args=["1"]).message
    assert "confirm" in ros.call(Command, "command", name="factory_reset").message
    assert ros.get("palette") == "iron"
    assert ros.call(Trigger, "factory_reset").success
    wait_for(lambda: ros.get("palette") == "white_hot")


def test_names_and_qos_follow_ros(ros):
    qos = {"qos_overrides./left/image_raw.publisher.reliability": "best_effort"}
    ros.start({**SIM, **qos}, "-r", "__ns:=/left", "-r", "__node:=eye")
    image = ros.listen(Image, "/left/image_raw", best_effort=True).wait()
    assert image.header.frame_id == "left_optical_frame"
    (publisher,) = ros.node.get_publishers_info_by_topic("/left/image_raw")
    assert publisher.qos_profile.reliability.name == "BEST_EFFORT"
    assert ros.get("model", node="/left/eye") == "plug417r"
