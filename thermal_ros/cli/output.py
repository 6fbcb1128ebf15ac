"""How the serial verbs print: aligned text for people, or one JSON document for scripts."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def add_trace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--trace", action="store_true", help="show all bytes on standard error")


def tracer(args: argparse.Namespace) -> Callable[[str], None] | None:
    """Return what `--trace` asks for: lines with the seconds since now."""
    start = time.monotonic()
    return (lambda line: remark(f"{time.monotonic() - start:7.3f} {line}")) if args.trace else None


def remark(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def show(args: argparse.Namespace, document: object, lines: Iterable[str]) -> None:
    """Print the document if `--json` was given, and otherwise the lines."""
    try:
        print(json.dumps(_finite(document)) if args.json else "\n".join(lines), flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def spell(value: object) -> str:
    """Write a value as `set` and config files take it."""
    if isinstance(value, str):
        # A camera's text is not to steer the terminal.
        return "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in value)
    return "unknown" if _finite(value) is None else json.dumps(value)


def pairs(fields: Mapping[str, object], indent: str = "") -> list[str]:
    """Return `name: value` lines, with a reading's fields below its name."""
    lines = []
    for name, value in fields.items():
        if isinstance(value, Mapping):
            lines += [f"{indent}{name}:", *pairs(value, f"{indent}  ")]
        else:
            lines.append(f"{indent}{name}: {spell(value)}")
    return lines


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _finite(value: object) -> object:
    """JSON has no NaN."""
    if isinstance(value, Mapping):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
