"""models, probe, info, get, set, do and simulate."""

import io
import json
import os
import signal
import subprocess
import sys

import pytest

from support.links import Bench
from support.waiting import wait_for
from thermal_ros import api
from thermal_ros.cli.main import main

FACTORY_RESET = bytes.fromhex("55 AA 07 01 00 05 00 00 00 01 02 F0")


@pytest.fixture
def bench():
    with Bench("plug417r") as bench:
        yield bench


@pytest.fixture
def verb(bench, capsys):
    """Run a verb on the bench's camera. Return its status, output and errors."""

    def run(name, *words):
        return main([name, "-m", "plug417r", "-p", bench.line.path, *words]), *capsys.readouterr()

    return run


def test_models_lists_all_nine_and_what_each_offers(capsys):
    assert main(["models", "--json"]) == 0
    names = [entry["model"] for entry in json.loads(capsys.readouterr().out)]
    assert len(names) == 9
    assert main(["models"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == names
    for name in names:
        assert main(["models", name, "--json"]) == 0
        offers = json.loads(capsys.readouterr().out)
        assert offers["commands"]["factory_reset"]["confirm"] is True
        assert main(["models", name]) == 0
        text = capsys.readouterr().out
        assert all(f"\n  {setting}: " in text for setting in offers["settings"])


def test_probe_names_the_model_or_those_that_it_may_be(bench, capsys):
    assert main(["probe", bench.line.path]) == 0
    assert capsys.readouterr().out.startswith("model: plug417r or plug417s\nbaud: 115200\n")
    with Bench("f1280") as other:
        assert main(["probe", "--port", other.line.path, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["model"], found["baud"], found["identity"]["width"]) == ("f1280", 115200, 1280)
    assert main(["probe", other.line.path]) == 1
    assert "does not exist" in capsys.readouterr().err


def test_what_is_set_can_be_got(verb, bench):
    words = ("reflected_temperature", "-10", "palette=Black Hot", "analysis_color:=[1, 2, 3]")
    assert verb("set", *words)[0] == 0
    assert bench.view().palette == "black_hot"
    assert verb("get", "palette", "analysis_color", "sensor_temperature") == (
        0,
        "palette: black_hot\nanalysis_color: [1, 2, 3]\nsensor_temperature:\n  celsius: 31.5\n",
        "",
    )
    everything = json.loads(verb("get", "--json")[1])
    assert everything["reflected_temperature"] == -10.0
    info = json.loads(verb("info", "--json")[1])
    assert (info["identity"]["product"], info["settings"]) == ("PLUG417R", everything)


def test_a_reading_takes_arguments_and_an_unreadable_setting_says_so(capsys):
    camera = ["-m", "f1024", "-p", "sim"]
    assert main(["get", *camera, "spot_temperature", "10", "20", "--json"]) == 0
    assert "celsius" in json.loads(capsys.readouterr().out)["spot_temperature"]
    assert main(["get", *camera, "mirror"]) == 0
    assert capsys.readouterr() == ("mirror: unknown\n", "the f1024 cannot report mirror\n")


def test_trace_shows_the_bytes_and_leaves_json_clean(verb):
    status, out, err = verb("set", "palette=iron", "--trace", "--json")
    assert (status, json.loads(out)) == (0, {"palette": "iron"})
    assert " tx 55 AA 07 02 00 04 00 00 00 02 03 F0\n" in err
    assert " rx 55 AA 01 00 01 F0" in err


def test_bad_input_sends_nothing(verb, bench):
    for words, message in (
        (("set", "palette=iron", "emissivity=2"), "from 0.01 to 1"),
        (("set", "pallete=iron"), "did you mean palette"),
        (("set", "palette"), "needs a value: one of white_hot"),
        (("set", "palette=iron", "Palette=tint"), "given twice"),
        (("set", "palette=iron", "--baud", "fast"), "baud"),
        (("get", "palette", "ffc"), "is a command"),
        (("do", "palette", "iron"), "is a setting"),
        (("do", "focus_jog", "sideways"), "choose from"),
        (("do", "ffc", "--wait", "soon"), "--wait"),
        (("do", "factory_reset"), "add --yes"),
    ):
        status, out, err = verb(*words)
        assert (status, out) == (2, "")
        assert message in err
    assert not bench.line.received


def test_a_set_that_fails_says_how_far_it_came(verb, bench):
    bench.core.quirks.ignore_writes = True
    status, _, err = verb("set", "emissivity=0.5", "palette=white_hot")
    assert status == 1
    assert "(not confirmed: emissivity; already set: palette)" in err


def test_a_destructive_command_needs_a_yes(verb, bench, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def resets():
        return [wire for _, wire in bench.line.received].count(FACTORY_RESET)

    for answer, status, count in (("", 2, 0), ("\n", 2, 0), ("no\n", 2, 0), ("Yes\n", 0, 1)):
        monkeypatch.setattr(sys, "stdin", Terminal(answer))
        assert (verb("do", "factory_reset")[0], resets()) == (status, count)
    assert (verb("do", "factory_reset", "--yes")[0], resets()) == (0, 2)


def test_do_can_wait_for_the_completion(verb, bench):
    assert verb("do", "background_correction", "--wait", "10") == (0, "completed: true\n", "")
    bench.core.quirks.completion_delay = None
    assert verb("do", "ffc", "--wait", "0.1")[1] == "completed: false\n"
    assert verb("do", "ffc")[1] == "ffc: accepted\n"


def test_simulate_serves_its_terminal_obeys_signals_and_cleans_up(tmp_path):
    link = tmp_path / "camera"
    link.symlink_to("/dev/pts/left-by-a-crash")
    words = ["simulate", "plug417r", "--link", link, "--json", "--fault=echo", "--boot-time=0"]
    command = [sys.executable, "-m", "thermal_ros.cli", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            announced = json.loads(process.stdout.readline())
            assert (announced["port"], announced["terminal"]) == (str(link), os.readlink(link))
            trace = []
            with api.open_camera("plug417r", link, trace=trace.append) as camera:
                assert trace[1].startswith(trace[0].replace("tx", "rx"))
                camera.set("palette", "iron")
                process.send_signal(signal.SIGUSR1)
                wait_for(lambda: camera.get("palette") == "white_hot")
            second = subprocess.run(
                command, capture_output=True, text=True, timeout=60, check=False
            )
            assert (second.returncode, "File exists" in second.stderr) == (2, True)
            process.send_signal(signal.SIGUSR2)
            wait_for(lambda: not link.is_symlink())
            process.send_signal(signal.SIGUSR2)
            assert json.loads(process.stdout.readline())["port"] == str(link)
            api.open_camera("plug417r", link).close()
        finally:
            process.terminate()
    assert (process.returncode, link.is_symlink()) == (0, False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["f1025"], "did you mean f1024"),
        (["f1024", "--fault", "noise"], "needs a value"),
        (["f1024", "--fault", "nois=1"], "did you mean noise"),
        (["f1024", "--baud", "12345"], "not a standard rate"),
    ],
)
def test_simulate_refuses_bad_input(words, message, capsys):
    assert main(["simulate", *words]) == 2
    assert message in capsys.readouterr().err
