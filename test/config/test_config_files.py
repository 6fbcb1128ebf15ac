"""Configs as people save them, through `thermal-ros check`."""

import json
import time
from pathlib import Path

import pytest

from thermal_ros.cameras.models import FAMILIES
from thermal_ros.cli.main import main
from thermal_ros.config.cameras import one_camera

CONFIGS = Path(__file__).parents[2] / "config"
GOOD = """\
# Température
/**:
  ros__parameters:
    model: plug417r
    serial:
      port: sim
    emissivity: 0.95
    freeze: false
    render:
      range: [20.0, 30.5]
"""
MEANT = {
    "model": "plug417r",
    "serial.port": "sim",
    "emissivity": 0.95,
    "freeze": False,
    "render.range": [20.0, 30.5],
}
FLAT = "".join(f"{name}: {value}\n" for name, value in MEANT.items())


@pytest.fixture
def check(tmp_path, capsys):
    def run(content, *more):
        path = tmp_path / "my camera.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        status = main(["check", str(path), "--json", *more])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        FLAT,
        GOOD.encode("utf-8-sig"),
        GOOD.replace("0.95", "0.95  # at 20 °C").encode("cp1252"),
        GOOD.replace("sim", "SIM"),
        GOOD.encode("utf-16"),
        GOOD.encode("utf-16-be"),
        GOOD.replace("\n", "\r\n"),
        GOOD.replace("\n", "\r"),
        GOOD.replace("  ", "\t"),
        GOOD.replace(": ", ":\t"),
        GOOD.replace(": ", ":\N{NO-BREAK SPACE}"),
        GOOD.replace("model: plug417r", "Model: PLUG417R"),
        GOOD.replace("plug417r", "plug-417r"),
        GOOD.replace("plug417r", "\u201cplug417r\u201d"),
        GOOD.replace("0.95", "0,95"),
        GOOD.replace("0.95", "'0.95'"),
        GOOD.replace("false", "off"),
        GOOD.replace("20.0", "20"),
        GOOD.replace("/**", "/thermal/camera"),
        GOOD.replace("/**", "/*/camera"),
        GOOD.replace("ros__parameters", "ros_parameters"),
        f"---\n{GOOD}    video:\n      # source: sim\n",
        GOOD.replace("/**", "/thermal/camera") + "/lidar:\n  ros__parameters:\n    rpm: 600\n",
    ],
)
def test_a_config_means_the_same_however_it_is_saved(check, content):
    assert check(content) == {"/thermal/camera": MEANT}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GOOD.replace("emissivity", "emisivity"), "line 7: unknown parameter 'emisivity'; did you"),
        (GOOD.replace("0.95", "95"), "line 7: emissivity: '95' is not allowed"),
        (GOOD.replace(" 0.95", ""), "line 7: emissivity has no value"),
        (GOOD.replace("plug417r", "plug471r"), "did you mean plug417r"),
        (GOOD.replace("plug417r", "hm_tm5x"), "hm_tm5x has no setting 'emissivity'"),
        (GOOD.replace("    freeze", "\tfreeze"), "line 8: indented with a tab"),
        (GOOD.replace("/**", "thermal_camera"), "for /thermal_camera, but this node is /thermal/c"),
        (GOOD.replace("    model: plug417r\n", ""), "model is required"),
        (GOOD + "    freeze: true\n", "line 11: freeze is on line 8 too"),
        (GOOD + "palette: iron\n", "palette is not indented under ros__parameters"),
        (GOOD.replace("30.5", "10"), "render.range"),
        (GOOD.replace("30.5]", "30.5"), "line 11"),
        (GOOD.replace("sim", "/dev/caméra").encode("cp1252"), "line 6: not Unicode"),
        ("", "key: value"),
        ("a: &a\n  b: *a\n", "nested deeper"),
        pytest.param("#" * (2 << 20), "limit of 1 MiB", id="huge"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(check, content, words):
    message = check(content)
    assert "my camera.yaml" in message
    assert words in message


def test_aliases_that_multiply_are_refused_at_once(check):
    levels = ["l0: &l0 {a: 1}"]
    for level in range(1, 7):
        keys = ", ".join(f"k{key}: *l{level - 1}" for key in range(30))
        levels.append(f"l{level}: &l{level} {{{keys}}}")
    started = time.process_time()
    assert "limit of 10000 keys" in check("\n".join(levels))
    assert time.process_time() - started < 2


def test_the_files_that_a_config_names_are_opened_but_no_device(check, tmp_path):
    assert "missing.png" in check(FLAT + f"video.source: {tmp_path}/missing.png")
    (tmp_path / "lens.yaml").write_text("image_width: wide")
    assert "lens.yaml" in check(FLAT + f"camera_info_url: {tmp_path}/lens.yaml")
    absent = FLAT.replace("sim", "/dev/ttyAbsent") + "video.source: /dev/videoAbsent"
    assert check(absent)["/thermal/camera"]["video.source"] == "/dev/videoAbsent"


def test_the_command_line_overrides_the_file_and_names_the_node(check):
    words = ["--ros-args", "-p", "emissivity:=1", "-r", "__ns:=/left"]
    assert check(GOOD.replace("/**", "/left/camera"), *words) == {
        "/left/camera": {**MEANT, "emissivity": 1.0}
    }


@pytest.mark.parametrize(
    ("rule", "name", "value"),
    [
        ("frame_id:=a: b #c", "frame_id", "a: b #c"),
        ("frame_id:=''", "frame_id", ""),
        ("frame_id:=eye\n...\n", "frame_id", "eye"),
        ("render.range:=- 20\n- 30.5\n", "render.range", [20.0, 30.5]),
        ("camera:jpeg_quality:=50", "jpeg_quality", 50),
    ],
)
def test_rules_are_read_as_shells_and_launch_files_write_them(rule, name, value):
    camera = one_camera(
        ["--ros-args", "-p", "model:=plug417r", "-p", "serial.port:=sim", "-p", rule]
    )
    assert camera.config.params[name] == value


@pytest.mark.parametrize("model", FAMILIES)
def test_each_model_has_a_config_whose_comments_are_valid_too(check, model):
    text = (CONFIGS / f"{model}.yaml").read_text()
    plain = check(text)["/thermal/camera"]
    assert plain["model"] == model
    lines = text.splitlines()
    tried = 0
    for at, line in enumerate(lines):
        key, colon, value = line.removeprefix("    # ").partition(": ")
        if line.startswith("    # ") and colon and key.isidentifier() and key.islower() and value:
            result = check("\n".join([*lines[:at], f"    {key}: {value}", *lines[at + 1 :]]))
            assert isinstance(result, dict), result
            tried += 1
    assert tried > 3


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("examples/*.yaml")), ids=lambda p: p.name)
def test_the_examples_are_valid(path, capsys):
    assert main(["check", str(path)]) == 0
    assert "/camera: a valid" in capsys.readouterr().out
