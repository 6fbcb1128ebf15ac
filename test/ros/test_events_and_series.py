"""Event bags and snapshot series of the real node, which is fed one frame at a time."""

import array
import json
import signal
from pathlib import Path

import cv2
import numpy as np
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import Image

from support.bags import replay, stock_read, table
from support.ros import PATIENCE, nanoseconds
from support.waiting import wait_for
from thermal_ros.action import SnapshotSeries
from thermal_ros.cli.main import main
from thermal_ros.msg import Temperatures
from thermal_ros.srv import Snapshot

CAMERA = {
    "model": "plug417r",
    "video.source": "topic:/feed",
    "video.signed": False,
    "radiometry.mode": "linear",
    "radiometry.gain": 0.01,
    "radiometry.offset": 0.0,
    "regions.door.box": [8, 8, 16, 16],
    "regions.door.above": 80.0,
    "hot_spots.above": 80.0,
    "hot_spots.min_frames": 1,
}


class Feed:
    """Each frame is noise of about 20 °C, with a stamp of its number in seconds."""

    def __init__(self, ros):
        self.publisher = ros.node.create_publisher(Image, "/feed", 10)
        self.measured = ros.listen(Temperatures, "temperatures")
        self.sent = {}
        self.connect()

    def connect(self):
        heard = len(self.measured)
        wait_for(lambda: self._publish(20.0) and len(self.measured) > heard, PATIENCE)
        self.first = self.send()  # those before it were sent blind

    def _publish(self, door):
        number = len(self.sent) + 1
        counts = np.random.default_rng(number).integers(1900, 2000, (48, 64), np.uint16)
        counts[10:13, 20:23], counts[11, 21] = round(door * 100) - 1, round(door * 100)
        message = Image(width=64, height=48, step=128, encoding="mono16")
        message.header.stamp.sec, message.data = number, array.array("B", counts.tobytes())
        self.sent[number * 10**9] = counts
        self.publisher.publish(message)
        return number * 10**9

    def send(self, door=20.0):
        stamp = self._publish(door)
        self.measured.wait(lambda message: nanoseconds(message.header.stamp) == stamp)
        return stamp

    def until(self, condition):
        wait_for(lambda: self.send() and condition(), PATIENCE)

    def assert_exact(self, bag):
        frames = [frame for frame in replay(bag) if frame.stamp >= self.first]
        assert np.diff([frame.stamp for frame in frames]).tolist() == [10**9] * (len(frames) - 1)
        assert all(np.array_equal(frame.counts, self.sent[frame.stamp]) for frame in frames)
        return [frame.stamp for frame in frames]


def test_events(ros, tmp_path):
    folder = tmp_path / "events"
    events = {"events.folder": folder, "events.before": 60.0, "events.after": 0.3}
    camera = ros.start({**CAMERA, **events})
    diagnostics, feed = ros.listen(DiagnosticArray, "/diagnostics"), Feed(ros)
    assert "events.before is 60 s, but only 41.7 s fit" in camera.output
    before = [feed.send() for _ in range(3)]
    assert not list(folder.iterdir())
    _, peak, _ = (feed.send(door) for door in (90.0, 120.0, 100.0))
    after = feed.send()
    wait_for(lambda: " frames to " in camera.output, PATIENCE)

    (summary,) = folder.glob("*_door.json")
    bag, (alarm,) = summary.with_suffix(""), json.loads(summary.read_text())["alarms"]
    stamps = feed.assert_exact(bag)
    assert before[0] in stamps and stamps[-1] == after
    found = [alarm[key] for key in ("region", "rule", "peak", "x", "y", "peak_ns")]
    assert found == ["door", "above", 120.0, 21, 11, peak]
    assert cv2.imread(f"{bag}.png").shape == (48, 64, 3)
    assert {"/thermal/status", "/thermal/camera_info"} < stock_read(bag).keys()
    with AnyReader([bag]) as reader:  # which refuses a message that is too long or too short
        for connection, _, data in reader.messages():
            assert reader.deserialize(data, connection.msgtype).header.frame_id
    out = tmp_path / "out"
    assert main(["export", str(bag), str(out), "--no-images"]) == 0
    rows = [row for row in table(out / "temperatures.csv") if row["region"] == "door"]
    assert len(rows) == len(replay(bag)) == len(table(out / "temperature_quality.csv"))
    assert [float(row["max"]) for row in rows if row["alarm"]] == [90, 120, 100]
    assert [float(row["max"]) for row in table(out / "hot_spots.csv")] == [90, 120, 100]
    assert [row["active"] for row in table(out / "alarm_events.csv")].count("1") == 1
    diagnostics.next(
        lambda message: any(
            status.name.endswith(": events") and status.message == "waiting for an alarm"
            for status in message.status
        )
    )

    assert "plain file name" in ros.call(Snapshot, "record_event", name="../x").message
    reply = ros.call(Snapshot, "record_event", name="look")
    (bag,) = map(Path, reply.files)
    assert reply.success and bag.name.endswith("_look")
    wait_for(lambda: camera.output.count(" frames to ") == 2, PATIENCE)
    assert feed.assert_exact(bag) == stamps

    alarmed = feed.send(90.0)
    wait_for(lambda: len(list(folder.glob("*.png"))) == 3, PATIENCE)
    bag = max(folder.glob("*.json"), key=lambda path: json.loads(path.read_text())["number"])
    bag = bag.with_suffix("")
    wait_for(lambda: len(stock_read(bag).get("/thermal/image_raw", ())) > len(rows), PATIENCE)
    assert camera.stop(signal.SIGKILL) == -signal.SIGKILL
    assert feed.assert_exact(bag) == [*stamps, alarmed]


def test_series(ros, tmp_path):
    camera = ros.start({**CAMERA, "snapshot.folder": tmp_path / "shots"})
    feed, client = Feed(ros), ActionClient(ros.node, SnapshotSeries, "snapshot_series")
    assert client.wait_for_server(PATIENCE)
    assert "events.folder is not set" in ros.call(Snapshot, "record_event").message

    def start(**goal):
        progress = []
        sending = ros.ask(client.send_goal_async, SnapshotSeries.Goal(**goal), progress.append)
        feed.until(sending.done)
        return sending.result(), ros.ask(sending.result().get_result_async), progress

    def outcome(**goal):
        _, ending, _ = start(**goal)
        feed.until(ending.done)
        return ending.result().result

    burst = outcome(name="burst", count=5)
    assert (burst.success, burst.taken, burst.folder) == (True, 5, str(tmp_path / "shots/burst"))
    rows = [row for row in table(Path(burst.folder, "burst.csv")) if row["region"] == "door"]
    stamps = [int(row["stamp"].replace(".", "")) for row in rows]
    assert np.diff(stamps).tolist() == [10**9] * 4 and {row["max"] for row in rows} == {"20.0"}
    for number, stamp in enumerate(stamps):
        counts = cv2.imread(f"{burst.folder}/burst_{number:06d}_counts.png", cv2.IMREAD_UNCHANGED)
        assert np.array_equal(counts, feed.sent[stamp])
    for reason, goal in {
        "exists already": {"name": "burst", "count": 1},
        "plain file name": {"name": "../x"},
        "interval": {"interval": -1.0},
    }.items():
        refused = outcome(**goal)
        assert not refused.success and reason in refused.message

    handle, ending, progress = start(interval=0.1)
    feed.until(lambda: len(progress) >= 2)
    handle.cancel_goal_async()
    ended = ros.result(ending)
    assert (ended.status, ended.result.success) == (GoalStatus.STATUS_CANCELED, True)
    assert len(list(Path(ended.result.folder).glob("*.json"))) == ended.result.taken >= 2

    _, ending, progress = start(name="cut", interval=1000.0)
    feed.until(lambda: progress)
    assert ros.transition("deactivate")
    assert "deactivated; took 1" in ros.result(ending).result.message
    assert ros.transition("activate")
    feed.connect()
    _, _, progress = start(name="last", interval=1000.0)
    feed.until(lambda: progress)
    assert camera.stop() == 0
