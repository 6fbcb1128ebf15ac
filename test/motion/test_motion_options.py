import pytest

from support.gimbal import motion_params
from thermal_ros.cameras.models import find_model
from thermal_ros.errors import ConfigError
from thermal_ros.motion.presets import PresetFile, Presets, declared

MWIR = "mwir_15_300"
HEAD = {"head.type": "pelco_d", "head.port": "sim"}


@pytest.mark.parametrize(
    ("model", "params", "complaint"),
    [
        (MWIR, {"head.type": "pelco_d"}, "needs head.port"),
        (MWIR, {"head.port": "sim"}, "set head.type"),
        (MWIR, {"head.type": "camera"}, "cannot relay"),
        (MWIR, {**HEAD, "head.pan_limits": [1, -1]}, "lower one"),
        (MWIR, {**HEAD, "head.tilt_limits": [-30, 30]}, "radians"),
        ("f1280", {"head.type": "camera", "head.pan_limits": [-1, 1]}, "needs a position"),
        (MWIR, {"camera_name": "../x"}, "letters"),
        (MWIR, {"lens.zoom_counts": [1, 2]}, "needs one of"),
        (MWIR, {"lens.zoom_counts": [1, 2], "lens.focal_lengths": [15]}, "same number"),
        (MWIR, {"lens.zoom_counts": [2, 1], "lens.focal_lengths": [15, 30]}, "must rise"),
        (MWIR, {"lens.zoom_counts": [1, 2, 3], "lens.focal_lengths": [15, 30, 20]}, "only rise"),
        ("plug417", {"lens.zoom_counts": [1, 2], "lens.focal_lengths": [15, 30]}, "no zoom motor"),
        (MWIR, {"lens.presets": ["narrow"]}, "expected `NAME KEY=VALUE"),
        (MWIR, {"lens.presets": ["zoom=2"]}, "no preset name"),
        (MWIR, {"lens.presets": ["a zom=2"]}, "did you mean zoom"),
        (MWIR, {"lens.presets": ["a zoom=2 zoom=3"]}, "each key once"),
        (MWIR, {"lens.presets": ["a zoom=2", "A zoom=3"]}, "twice"),
        (MWIR, {"lens.presets": ["a focus=2"]}, "from 0 to 1"),
        (MWIR, {"lens.presets": ["a slot=2"]}, "cannot go to a slot"),
        (MWIR, {"lens.presets": ["a digital_zoom=3"]}, "one of 1, 2"),
        ("plug417", {"lens.presets": ["a zoom=2"]}, "cannot go to a zoom"),
        (MWIR, {"head.presets": ["a slot=2"]}, "no head"),
        (MWIR, {**HEAD, "head.presets": ["a slot=95"]}, "special function"),
        ("f1280", {"head.type": "camera", "head.presets": ["a pan=1"]}, "give the preset a slot"),
    ],
)
def test_what_cannot_work_is_refused(model, params, complaint):
    with pytest.raises(ConfigError, match=complaint):
        motion_params(find_model(model), params)


def test_presets_as_people_type_them():
    model = find_model(MWIR)
    params = motion_params(model, {"lens.presets": ["far gate: zoom = 8, Focus=0,5", "2 zoom=2"]})
    expected = {"far gate": {"zoom": 8, "focus": 0.5}, "2": {"zoom": 2}}
    assert declared("zoom", params, model) == expected


def test_any_name_survives_the_file(tmp_path):
    names = ["off", "007", "1e3", "a: b # c", "Tür", "../x", "null", "<<"]
    for count, name in enumerate(names):
        PresetFile(tmp_path / "p.yaml").put("zoom", name, {"zoom_count": count, "focus": 1e-06})
    saved = PresetFile(tmp_path / "p.yaml").groups["zoom"]
    assert saved == {name: {"zoom_count": n, "focus": 1e-06} for n, name in enumerate(names)}
    assert [path.name for path in tmp_path.iterdir()] == ["p.yaml"]


def test_a_saved_preset_hides_a_declared_one_until_it_is_cleared(tmp_path):
    presets = Presets("zoom", {"Far Gate": {"zoom": 2}}, PresetFile(tmp_path / "p.yaml"))
    presets.save("far_gate", {"zoom": 3})
    assert presets.all() == {"far_gate": {"zoom": 3}}
    presets.clear("FAR GATE")
    assert presets.find("far_gate", slots=False) == {"zoom": 2}
    with pytest.raises(ConfigError, match=r"comes from lens\.presets"):
        presets.clearable("far_gate", slots=False)


def test_names_take_only_slots_that_no_preset_has(tmp_path):
    presets = Presets("zoom", {"a": {"slot": 9}}, PresetFile(tmp_path / "p.yaml"))
    presets.save("8", {"slot": presets.slot_for("8")})
    for slot in range(7, -1, -1):
        assert presets.slot_for(f"n{slot}") == slot
        presets.save(f"n{slot}", {"slot": slot})
    assert presets.slot_for("a") == 9
    with pytest.raises(ConfigError, match="no slot is free"):
        presets.slot_for("more")
    with pytest.raises(ConfigError, match="from 0 to 9"):
        presets.slot_for("10")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("version: 2\n", "version is 2"),
        ("version: 1\nzoom: [a]\n", "must map each name"),
        ("version: 1\nzooms: {}\n", "unknown section 'zooms'"),
        ("version: 1\nzoom: {a: {focus: 7}}\n", "a focus"),
        ("version: 1\nzoom: {a: {zo", "line 2"),
    ],
)
def test_a_file_that_cannot_be_read_is_never_overwritten(tmp_path, text, complaint):
    file = PresetFile(tmp_path / "p.yaml")
    file.path.write_text(text)
    with pytest.raises(ConfigError, match=complaint):
        file.put("zoom", "b", {"zoom": 2})
    assert file.path.read_text() == text


def test_a_failed_write_leaves_the_old_presets(tmp_path, monkeypatch):
    file = PresetFile(tmp_path / "p.yaml")
    file.put("zoom", "a", {"zoom": 2})

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ConfigError, match="No space"):
        file.put("zoom", "a", {"zoom": 3})
    assert file.groups["zoom"] == PresetFile(file.path).groups["zoom"] == {"a": {"zoom": 2}}
