"""The rules for settings, and the order in which work reaches the camera."""

import itertools
import threading
import time

import pytest

from support.links import Bench, on, on_each_family
from support.waiting import wait_for
from thermal_ros.base.errors import CameraError, ConfigError, LinkError
from thermal_ros.link.connection import Superseded
from thermal_ros.link.jobs import LONGEST_QUEUE

FOCUS_STOP = bytes.fromhex("55 AA 07 03 00 06 00 00 00 00 02 F0")
STATUS = bytes.fromhex("55 AA 07 00 00 80 00 00 00 00 87 F0")


def occupy(bench):
    """Hold the link thread in a job until the returned event is set."""
    began, release = threading.Event(), threading.Event()
    bench.callback(release.set)
    bench.connection.submit(lambda _: (began.set(), release.wait(20)))
    assert began.wait(10)
    return release


@on_each_family
def test_with_no_settings_nothing_is_written_and_all_is_read(bench):
    connection = bench.connect()
    state = bench.until(lambda state: state.complete)
    assert set(state.settings) == {name for name, row in bench.model.settings.items() if row.read}
    assert connection.submit(lambda camera: camera.writes).result(10) == 0


@on("plug417r")
def test_only_what_the_user_set_is_written_and_only_once(bench):
    bench.connect({"Palette": "Iron"})
    bench.until(lambda state: state.complete)
    seen = len(bench.sent())
    wait_for(lambda: len(bench.sent()) >= seen + 2)  # heartbeats
    writes = [wire for wire in bench.sent() if wire[5] != 0x80]
    if not bench.connection.state.counters["timeouts"]:
        assert len(writes) == 1
    assert set(writes) == {bytes.fromhex("55 AA 07 02 00 04 00 00 00 02 03 F0")}


@on("plug417r")
def test_a_refused_set_leaves_the_old_value_even_after_a_restart(bench):
    connection = bench.connect({"palette": "iron"})
    with pytest.raises(ConfigError, match="did you mean rainbow"):
        connection.set("palette", "rainbo")
    bench.core.quirks.ignore_writes = True
    with pytest.raises(CameraError, match="wrote 'rainbow', but the camera has 'iron'"):
        connection.set("palette", "rainbow").result(10)
    bench.core.quirks.ignore_writes = False
    assert connection.state.settings["palette"] == "iron"
    bench.line.power_cycle()
    wait_for(lambda: bench.view().palette == "iron")


@on("plug417r", "mwir_15_300")
def test_a_factory_reset_is_not_undone(bench):
    connection = bench.connect({"palette": "black_hot"})
    with pytest.raises(ConfigError, match="confirm"):
        connection.call("factory_reset")
    connection.call("factory_reset", confirm=True).result(10)
    bench.until(lambda state: state.complete and state.settings["palette"] == "white_hot")
    bench.line.unplug()
    assert bench.until(lambda state: not state.connected).pending == ()


@on("plug417r")
def test_a_partial_reset_keeps_the_settings_that_it_spared(bench):
    connection = bench.connect({"palette": "iron", "emissivity": 0.5})
    connection.call("thermography_reset", confirm=True).result(10)
    assert bench.until(lambda state: state.complete).settings["emissivity"] != 0.5
    bench.line.unplug()
    assert bench.until(lambda state: not state.connected).pending == ("palette",)


@on("plug417r")
def test_a_setting_that_the_camera_keeps_changing_is_reported_as_failed(bench):
    bench.connect({"palette": "iron"})
    for restarts in range(3):
        bench.until(lambda s, n=restarts: s.complete and s.counters["restarts"] >= n)
        bench.line.power_cycle()
    wait_for(lambda: any("keeps changing it" in str(state.failed) for state in bench.states))
    bench.until(lambda state: state.settings.get("palette") == "iron" and not state.failed)


@on("hm_tm5x")
def test_a_flood_keeps_the_pace_and_the_last_value_wins(bench):
    connection = bench.connect()
    futures = []
    for value in range(101):
        futures += [connection.set("brightness", value), connection.set("contrast", 100 - value)]
        time.sleep(0.01)
    assert [future.result(20) for future in futures[-2:]] == [True, True]
    assert (bench.core.registers[0x7802], bench.core.registers[0x7803]) == (100, 0)
    assert not bench.core.hung
    errors = [future.exception(0) for future in futures]
    assert all(error is None or isinstance(error, Superseded) for error in errors)
    assert errors.count(None) == len(bench.core.done)
    assert min(b - a for a, b in itertools.pairwise(bench.times("tx"))) >= 0.25


@on("plug417r")
def test_a_stop_goes_out_while_a_poll_still_waits_for_its_reply(bench):
    connection = bench.connect()
    bench.until(lambda state: state.complete)
    stops = []

    def stop_at_once(wire):
        if wire == STATUS and not stops:
            stops.append(len(bench.sent()))
            stops.append(connection.call("focus_stop"))
        return wire == STATUS

    connection.poll("spots", 0.001)
    connection.poll("sensor_temperature", 0.001)
    bench.faults.only, bench.faults.deaf = stop_at_once, 1
    wait_for(lambda: len(stops) == 2)
    stops[1].result(10)
    assert bench.sent()[stops[0]] == FOCUS_STOP


@on("plug417r", "f1024")
def test_a_stop_overtakes_the_queue_and_is_the_last_word_too(bench):
    connection = bench.connect()
    bench.until(lambda state: state.complete)
    release = occupy(bench)
    seen = len(bench.sent())
    work = [connection.call("sensor_temperature"), connection.call("focus_jog", "near")]
    work.append(connection.call("focus_stop"))
    release.set()
    connection.submit(lambda _: None).result(10)
    assert [future.exception(0) for future in work] == [None] * 3
    stop, _, jog, again = bench.sent()[seen : seen + 4]
    assert stop == again != jog


@on("plug417r")
def test_a_stop_for_an_absent_camera_is_sent_before_its_settings(bench):
    bench.line.unplug()
    connection = bench.connect({"palette": "iron"}, wait=False)
    with pytest.raises(LinkError, match="not connected"):
        connection.call("focus_stop").result(5)
    bench.line.plug()
    bench.until(lambda state: state.connected)
    assert next(wire for wire in bench.sent() if wire[5] != 0x80) == FOCUS_STOP


@on("plug417r")
def test_a_command_at_the_very_start_waits_for_the_first_answer(bench):
    bench.faults.late = 0.05
    assert bench.connect(wait=False).call("ffc").exception(10) is None
    bench.connection.stop()
    bench.line.power_cycle(boot_time=60)
    with pytest.raises(LinkError, match="does not answer"):
        bench.connect(wait=False).call("ffc").result(10)


@on("plug417r")
def test_a_full_queue_refuses_at_once_but_takes_a_stop(bench):
    connection = bench.connect()
    release = occupy(bench)
    waiting = [connection.call("identity") for _ in range(LONGEST_QUEUE)]
    with pytest.raises(LinkError, match="64 requests are waiting"):
        connection.call("identity").result(0)
    waiting.append(connection.call("focus_stop"))
    release.set()
    assert [future.exception(20) for future in waiting] == [None] * len(waiting)


@on("plug417r")
def test_a_command_is_announced_when_its_turn_comes_and_not_if_it_is_refused(bench):
    connection, told = bench.connect(), []
    bench.until(lambda state: state.complete)
    release = occupy(bench)
    work = connection.call("ffc", before_sending=lambda: told.append(len(bench.sent())))
    assert told == []
    release.set()
    work.result(10)
    (sent_before,) = told
    assert connection.packets("ffc", (), {})[0] in bench.sent()[sent_before:]

    bench.line.unplug()
    bench.until(lambda state: not state.connected)
    with pytest.raises(LinkError):
        connection.call("ffc", before_sending=told.clear).result(10)
    assert told == [sent_before]


@on("plug417r")
def test_polls_come_until_they_are_ended_and_a_broken_job_harms_nothing(bench):
    connection = bench.connect()
    connection.poll("sensor_temperature", 0.01)
    with pytest.raises(ZeroDivisionError):
        connection.submit(lambda _: 1 / 0).result(10)
    wait_for(lambda: len(bench.readings) >= 3)
    assert bench.readings[0] == ("sensor_temperature", {"celsius": 31.5})
    connection.poll("sensor_temperature", None)
    connection.poll("spots", 0.01)
    wait_for(lambda: [name for name, _ in bench.readings[-5:]] == ["spots"] * 5)


def test_settings_hold_on_a_line_that_loses_bytes():
    with Bench("plug417r") as bench:
        bench.faults.lost_bytes, bench.faults.noise = 0.003, 0.3
        connection = bench.connect()
        for value in range(25):
            connection.set("brightness", value).result(20)
        bench.until(lambda state: state.complete and state.settings["brightness"] == 24)
        assert connection.state.counters["retries"] > 0
