"""docs/reference is what the tables say."""

import re
from pathlib import Path

from thermal_ros.cameras.models import FAMILIES, find_model
from thermal_ros.cli import reference
from thermal_ros.config.schema import OPTIONS, REGION_OPTIONS


def read(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def test_the_pages_are_up_to_date(tmp_path):
    assert reference.main([str(tmp_path)]) == 0
    kept, fresh = read(Path(__file__).parents[2] / "docs" / "reference"), read(tmp_path)
    stale = sorted(name for name in {*kept, *fresh} if kept.get(name) != fresh.get(name))
    assert not stale, "docs/reference is out of date; run `make docs`"


def test_each_row_is_listed_once_for_exactly_the_models_that_have_it():
    pages = reference.pages()
    for name, family in FAMILIES.items():
        model, listed = find_model(name), []
        for line in re.findall(r"^\| `.*", pages[f"{family}.md"], re.MULTILINE):
            owners = line.split(" | ")[-1].removesuffix(" |").split(", ")
            if name in owners or not set(owners) <= set(FAMILIES):
                listed.append(re.match(r"\| `(\w+)", line)[1])
        assert sorted(listed) == sorted([*model.settings, *model.commands, *model.readings])
    listed = re.findall(r"^\| `(.*?)`", pages["parameters.md"], re.MULTILINE)
    assert sorted(listed) == sorted([*OPTIONS, *(f"regions.NAME.{key}" for key in REGION_OPTIONS)])
