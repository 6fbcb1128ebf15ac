"""The real node, on a camera that comes, goes and restarts."""

import os
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from support.links import Bench
from support.waiting import wait_for
from thermal_ros.msg import CameraStatus

LIMIT = 3.0


def settled(message):
    return message.connected and not message.pending


def link_level(message):
    return next(s.level[0] for s in message.status if s.name.endswith(": link"))


@pytest.mark.parametrize("model", ["plug417r", "f1024"])
def test_the_node_outlives_its_camera_and_restores_the_settings(ros, model):
    with Bench(model) as bench:
        line = bench.line

        def restored():
            wanted = ("iron", "both")
            wait_for(lambda: (bench.view().palette, bench.view().mirror) == wanted, LIMIT)

        line.unplug()
        node = ros.start({"model": model, "serial.port": line.path, "palette": "iron"})
        status = ros.listen(CameraStatus, "status", latched=True)
        diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
        status.wait(lambda message: not message.connected and "does not exist" in message.message)
        diagnostics.wait(lambda message: link_level(message) == 2)
        assert ros.set("mirror", "both").successful
        status.wait(lambda message: set(message.pending) == {"palette", "mirror"})
        line.plug()
        restored()
        status.wait(settled)

        # Holding the old terminal open keeps its number from being used again.
        before, seen = line.terminal, len(status)
        bench.callback(os.close, os.open(before, os.O_RDONLY | os.O_NOCTTY))
        line.unplug()
        line.power_cycle()
        status.wait(lambda message: not message.connected, seen)
        line.plug()
        assert line.terminal != before
        restored()
        wait_for(lambda: settled(status[-1]))

        seen = len(status)
        line.power_cycle(boot_time=60)
        status.wait(lambda message: "does not answer" in message.message, seen)
        line.power_cycle()
        restored()
        wait_for(lambda: settled(status[-1]) and link_level(diagnostics[-1]) == 0)
        assert [ros.get("palette"), ros.get("mirror")] == ["iron", "both"]
        assert node.popen.poll() is None


def test_a_flood_of_sets_does_not_freeze_the_hm_tm5x(ros):
    with Bench("hm_tm5x") as bench:
        ros.start({"model": "hm_tm5x", "serial.port": bench.line.path})
        ros.listen(CameraStatus, "status", latched=True).wait(settled)
        client, calls = ros.client(SetParameters, "camera/set_parameters"), []
        began = time.monotonic()
        for value in range(100):
            parameters = [Parameter("brightness", value=value).to_parameter_msg()]
            calls.append(client.call_async(SetParameters.Request(parameters=parameters)))
            time.sleep(0.01)
        results = [ros.result(call).results[0] for call in calls]
        assert results[-1].successful
        assert all(result.successful or "newer value" in result.reason for result in results)
        assert ros.get("brightness") == bench.core.registers[0x7802] == 99
        assert not bench.core.hung
        # Counted, not timed one by one: this process may be slow to notice a request.
        requests = [when for when, _ in list(bench.line.received) if when >= began]
        assert len(requests) <= (time.monotonic() - began) / 0.25 + 2
