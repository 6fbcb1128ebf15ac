"""`thermal-ros models`: the models, or the settings, commands and readings of one."""

from __future__ import annotations

import argparse
import shutil
import textwrap
from collections.abc import Iterator
from typing import Any

from thermal_ros.cameras.models import FAMILIES, find_model
from thermal_ros.cameras.table import Command, Model, Reading
from thermal_ros.cli.output import add_json, columns, show, spell

SUMMARY_HEADS = ("Model", "Camera", "Picture", "Baud", "Temperatures")


def add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="list what this one offers")
    add_json(parser)


def run_models(args: argparse.Namespace) -> int:
    if args.model is None:
        models = [find_model(name) for name in FAMILIES]
        table = [SUMMARY_HEADS, *map(summary_cells, models)]
        show(args, [_summary(model) for model in models], columns(table))
    else:
        model = find_model(args.model)
        show(args, _summary(model) | _offers(model), _listing(model))
    return 0


def summary_cells(model: Model) -> tuple[str, ...]:
    size = "×".join(map(str, model.sensor.sizes[0]))
    measures = "yes" if "spots" in model.readings else "no"
    return model.name, model.title, size, str(model.bauds[0]), measures


def usage(row: Command | Reading) -> str:
    """Write a call as it is typed, with optional arguments in brackets."""
    words = (a.name.upper() if a.default is None else f"[{a.name.upper()}]" for a in row.args)
    return " ".join([row.name, *words])


def argument_lines(row: Command | Reading) -> list[str]:
    return [
        f"{argument.name.upper()}: {argument.kind.describe()}"
        + ("" if argument.default is None else f" (default {spell(argument.default)})")
        for argument in row.args
    ]


def _summary(model: Model) -> dict[str, Any]:
    width, height = model.sensor.sizes[0]
    return {
        "model": model.name,
        "title": model.title,
        "family": model.family,
        "width": width,
        "height": height,
        "baud": model.bauds[0],
        "temperatures": "spots" in model.readings,
    }


def _offers(model: Model) -> dict[str, Any]:
    def call(row: Command | Reading) -> dict[str, Any]:
        args = [
            {"name": a.name, "allowed": a.kind.describe(), "default": a.default} for a in row.args
        ]
        return {"args": args, "doc": row.doc}

    settings = {
        name: {
            "type": row.kind.holds.__name__,
            "allowed": row.kind.describe(),
            "readable": row.read is not None,
            "doc": row.doc,
        }
        for name, row in model.settings.items()
    }
    return {
        "settings": settings,
        "commands": {n: call(row) | {"confirm": row.confirm} for n, row in model.commands.items()},
        "readings": {name: call(row) for name, row in model.readings.items()},
        "notes": model.notes,
    }


def _listing(model: Model) -> Iterator[str]:
    width = shutil.get_terminal_size((100, 24)).columns

    def entry(head: str, *details: str) -> Iterator[str]:
        yield from textwrap.wrap(head, width, initial_indent="  ", subsequent_indent="    ")
        for detail in details:
            yield textwrap.indent(textwrap.fill(detail, max(width - 6, 20)), " " * 6)

    yield f"{model.name}: {model.title}\n\nSettings (get, set)"
    for setting in model.settings.values():
        blind = "" if setting.read else " (cannot be read back)"
        yield from entry(f"{setting.name}: {setting.kind.describe()}{blind}", setting.doc)
    yield "\nCommands (do)"
    for command in model.commands.values():
        head = usage(command) + (" (needs confirmation)" if command.confirm else "")
        yield from entry(head, command.doc, *argument_lines(command))
    yield "\nReadings (get)"
    for reading in model.readings.values():
        yield from entry(usage(reading), reading.doc, *argument_lines(reading))
    yield "\nNotes"
    for note in model.notes:
        yield from entry(note)
