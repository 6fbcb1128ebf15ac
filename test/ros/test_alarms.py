"""Alarms through the real node, from the simulated cores."""

import pytest
from std_srvs.srv import Trigger

from support.ros import nanoseconds, ros_args
from thermal_ros.msg import Alarms, FrameInfo, Temperatures

CYCLING = {"serial.port": "sim", "sim.hot_spot_period": 3.0}


def state(active, rule="above"):
    def matches(message):
        return any((a.rule, a.active, a.stale) == (rule, active, False) for a in message.alarms)

    return matches


def test_an_alarm_outlasts_an_ffc_and_a_freeze_and_a_late_subscriber_gets_it(ros):
    sim = {"serial.port": "sim", "video.source": "sim", "sim.hot_spot": "always"}
    ros.start({"model": "coin417rg2", **sim, "regions.frame.above": 90})
    alarms = ros.listen(Alarms, "alarms", latched=True)
    raised = alarms.wait(state(True))
    infos = ros.listen(FrameInfo, "frame_info")
    infos.wait()
    start = len(infos)
    assert ros.call(Trigger, "ffc").success
    infos.wait(lambda info: not info.ffc, since=infos.index(infos.wait(lambda i: i.ffc, start)))
    assert ros.set("freeze", True).successful
    alarms.next(lambda message: message.alarms[0].stale)

    late = ros.listen(Alarms, "alarms", latched=True).wait()
    assert (late.alarms[0].active, late.alarms[0].since) == (True, raised.header.stamp)
    assert all(message.alarms[0].active for message in alarms[alarms.index(raised) :])


@pytest.mark.parametrize("model", ["plug417r", "f1024"])
def test_with_no_video_the_cameras_readings_and_its_own_alarm_are_published(ros, model):
    own = {"alarm": True, "alarm_threshold": 80.0}
    if model == "plug417r":
        own["analysis_mode"] = "frame"
    ros.start({"model": model, **CYCLING, **own, "regions.frame.above": 90})
    alarms = ros.listen(Alarms, "alarms", latched=True)
    message = ros.listen(Temperatures, "temperatures").wait(lambda m: m.regions[0].max > 100)
    assert (message.source, message.regions[0].hottest_x >= 0) == ("camera", True)
    for rule in ("above", "camera"):
        raised = alarms.wait(state(True, rule))
        since = next(index for index, other in enumerate(alarms) if other is raised)
        cleared = alarms.wait(state(False, rule), since)
        assert nanoseconds(cleared.header.stamp) > nanoseconds(raised.header.stamp)


def test_a_rule_in_celsius_is_refused_at_start_without_temperatures(ros):
    params = {"model": "mwir_15_300", "video.source": "sim", "regions.frame.above": 60}
    node = ros.verb("run", *ros_args(params))
    assert node.wait() != 0
    assert "regions.frame.above_counts" in node.output
