"""camera_info and bearings through the real node."""

import math

import pytest
from sensor_msgs.msg import CameraInfo
from sensor_msgs.srv import SetCameraInfo

from thermal_ros.msg import CameraStatus, Temperatures
from thermal_ros.sim.scene import Scene

SIM = {"model": "plug417r", "serial.port": "sim", "video.source": "sim", "sim.hot_spot": "always"}
K = [1010.0, 0.0, 180.0, 0.0, 1005.0, 150.0, 0.0, 0.0, 1.0]
D = [-0.3, 0.1, 0.0, 0.0, 0.0]


def test_a_nominal_lens_then_a_calibration_that_outlasts_the_node(ros):
    url = "file://${ROS_HOME}/lenses/${NAME}.yaml"
    params = SIM | {"lens.focal_length": 17.0, "camera_info_url": url}
    process = ros.start(params)
    infos = ros.listen(CameraInfo, "camera_info")
    status = ros.listen(CameraStatus, "status", latched=True)
    temperatures = ros.listen(Temperatures, "temperatures")
    assert list(infos.wait().k) == pytest.approx([1000, 0, 191.5, 0, 1000, 143.5, 0, 0, 1])
    assert status.wait().horizontal_fov == pytest.approx(2 * math.atan(0.192))

    # The hot spot changes sides in the picture, and keeps its bearing.
    plain = temperatures.wait(lambda m: m.regions[0].hottest_x > 192).regions[0]
    assert ros.set("mirror", "horizontal").successful
    mirrored = temperatures.next(lambda m: m.regions[0].hottest_x < 192).regions[0]
    for region in (plain, mirrored):
        bearing = (region.bearing_pan, region.bearing_tilt)
        assert bearing == pytest.approx(Scene.hot_spot_bearing, abs=0.002)

    refused = ros.call(SetCameraInfo, "set_camera_info", camera_info=CameraInfo(width=9, height=9))
    assert not refused.success and "camera_matrix" in refused.status_message
    given = CameraInfo(width=384, height=288, distortion_model="plumb_bob", d=D, k=K)
    assert ros.call(SetCameraInfo, "camera/set_camera_info", camera_info=given).success
    infos.next(lambda m: list(m.k) == K and list(m.d) == D)
    assert (ros.folder / "ros/lenses/thermal.yaml").is_file()

    process.stop()
    seen = len(status)
    ros.start(params)
    infos.next(lambda m: list(m.k[:3]) == [1010, 0, 383 - 180])  # the mirror is off again
    status.wait(lambda m: m.geometry == "calibrated" and m.streaming, since=seen)


def test_a_bad_file_ends_the_node_with_its_fault(ros):
    path = ros.folder / "bad.yaml"
    path.write_text("image_width: 384\nimage_height: 288\n")
    process = ros.verb(
        "run", "--ros-args", "-p", "model:=plug417r", "-p", f"camera_info_url:={path}"
    )
    assert process.wait() == 2
    assert f"{path}: camera_matrix is missing" in process.output
