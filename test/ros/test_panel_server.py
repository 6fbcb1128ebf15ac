"""`thermal-ros view` as a process, and its WebSocket without a browser."""

import asyncio
import signal
import socket

import aiohttp
import numpy as np
import pytest
from yarl import URL

from support.browser import address_of, chromium, start_view
from support.ros import PATIENCE
from support.waiting import wait_for
from thermal_ros.clients.page.server import MOST_TABS
from thermal_ros.msg import PtzVelocity

BAD_MESSAGES = {
    "pan left": "not JSON",
    "[]": "not a JSON object",
    '{"op": "fly"}': "unknown op 'fly'",
    '{"op": "jog", "speeds": {"pan": 2}}': "pan: 2 is not allowed",
    '{"op": "jog", "speeds": {"pan": NaN}}': "pan: nan is not allowed",
    '{"op": "jog", "speeds": {"roll": 1}}': "unknown field 'roll'",
    '{"op": "point", "at": [-1, 0]}': "at: -1 is not allowed",
    '{"op": "call", "name": "command"}': "unknown service 'command'",
    '{"op": "call", "name": "look_at", "fields": {"x": 1e12}}': "x: 1000000000000.0 is not",
    '{"op": "call", "name": "snapshot", "fields": {"name": "\\ud800"}}': "valid Unicode",
    '{"op": "call", "name": "ffc"}': "no node in /thermal offers ffc",
    '{"op": "call", "name": "follow", "fields": {"box": [1, 2]}}': "box: [1, 2] is not allowed",
    '{"op": "call", "name": "follow", "fields": {"spot_id": 1}}': "offers follow",
    '{"op": "record", "on": true}': "Not a directory",
    '{"op": "record", "on": "perhaps"}': "on: 'perhaps' is not allowed",
    '{"op": "set", "values": {"palette": {}}}': "is not text",
}


async def reply_to(tab, text):
    await tab.send_str(text)
    while "reply" not in (message := await tab.receive_json(timeout=PATIENCE)):
        pass
    return message["reply"]


def test_bad_messages_are_answered_and_only_a_tabs_own_motion_is_stopped(ros, tmp_path):
    (tmp_path / "a_file").touch()
    view = start_view(ros, "--bags", tmp_path / "a_file")
    url = address_of(view)
    assert url.startswith("http://127.0.0.1:") and "token" not in url
    speeds = ros.listen(PtzVelocity, "cmd_ptz")

    async def jog_until_heard(tab, **speed):
        while PtzVelocity(**speed) not in speeds:
            await tab.send_json({"op": "jog", "speeds": speed})
            await asyncio.sleep(0.05)

    async def use():
        async with aiohttp.ClientSession() as session:
            assert (await session.get(f"{url}settings.yaml")).status == 503
            assert (await session.get(f"{url}server.py")).status == 404
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await session.ws_connect(f"{url}socket", origin="http://other.example")
            tab, *others, extra = [
                await session.ws_connect(f"{url}socket") for _ in range(MOST_TABS + 1)
            ]
            assert "16 tabs are open" in (await extra.receive()).extra
            for text, reason in BAD_MESSAGES.items():
                reply = await reply_to(tab, text)
                assert not reply["success"] and reason in reply["message"]

            # A tab that falls silent with a button down, as when its network goes.
            await jog_until_heard(tab, pan=1.0)
            await asyncio.to_thread(wait_for, lambda: speeds[-1] == PtzVelocity(), PATIENCE)
            speeds.clear()
            for other in others:
                await other.close()
            await jog_until_heard(tab, tilt=-1.0)
            assert speeds[0].tilt == -1
            await tab.send_json({"op": "jog", "speeds": {"tilt": -1}})
            assert await asyncio.to_thread(view.stop, signal.SIGTERM) == 0
            wait_for(lambda: speeds[-1] == PtzVelocity())

    asyncio.run(use())
    assert view.output.endswith("/\n")  # its address is the last that it has printed


def test_beyond_loopback_the_printed_token_is_needed_and_is_enough(ros):
    url = URL(address_of(start_view(ros, "--host", "0.0.0.0"))).with_host("127.0.0.1")

    async def statuses():
        async with aiohttp.ClientSession() as session:
            paths = ("/", "/main.js", "/socket", "/settings.yaml", "/snapshot.zip")
            return {(await session.get(url.with_path(path))).status for path in paths}

    assert asyncio.run(statuses()) == {403}
    with chromium() as tab:
        page = tab(str(url))
        page.get_by_text("Waiting for a camera node").wait_for()
        assert "token" not in page.url
        page.reload()
        page.get_by_text("Waiting for a camera node").wait_for()


def test_a_bad_namespace_or_a_taken_port_is_named(ros):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "Address already in use; choose another": ("--port", taken.getsockname()[1]),
            "--namespace '/roof cam' is no ROS name": ("--namespace", "roof cam"),
            "ROS refuses -r nonsense": ("--ros-args", "-r", "nonsense"),
        }
        views = {reason: start_view(ros, *words) for reason, words in cases.items()}
        for reason, view in views.items():
            assert view.wait() == 2
            assert reason in view.output and "http://" not in view.output


def test_a_stalled_download_does_not_hold_up_ctrl_c(ros, tmp_path):
    # Noise, so that the snapshot is more than the kernel's buffers hold.
    noise = np.random.default_rng(0).integers(1000, 15000, (2, 1024, 1280), np.uint16)
    np.save(path := tmp_path / "noise.npy", noise)
    view = start_view(ros)
    replay = {"video.source": path, "video.loop": True, "video.rate": 2}
    linear = {"radiometry.mode": "linear", "radiometry.gain": 0.01, "radiometry.offset": -10}
    ros.start({"model": "f1280"} | replay | linear)
    url = URL(address_of(view))

    async def node_is_known():
        async with aiohttp.ClientSession() as session:
            return (await session.get(url.with_path("/settings.yaml"))).ok

    wait_for(lambda: asyncio.run(node_is_known()), PATIENCE)
    with socket.socket() as browser:
        browser.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        browser.settimeout(PATIENCE)
        browser.connect((url.host, url.port))
        browser.sendall(f"GET /snapshot.zip HTTP/1.1\r\nHost: {url.authority}\r\n\r\n".encode())
        assert browser.recv(15) == b"HTTP/1.1 200 OK"
        assert view.stop() == 0
