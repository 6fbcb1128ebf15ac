"""YAML as people type it, read into nodes that know their line.

Scalars stay text. YAML's own guesses (`off` is false, `1e3` is text, `0,95` is text) are never
made: each parameter's kind reads its own value.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from thermal_ros.errors import ConfigError
from thermal_ros.files import read_text
from thermal_ros.values import fold

_INDENT = re.compile(r"^[ \t]+(?=[^\s#])", re.MULTILINE)
_CURLY_QUOTES = re.compile("[\u201c\u201e](.*)[\u201d\u201c]|\u2018(.*)\u2019")
_NULLS = ("null", "Null", "NULL", "~")


def read_document(path: Path) -> yaml.MappingNode:
    """Read a file that holds one mapping."""
    root = compose(_without_tabs(read_text(path).replace("\N{NO-BREAK SPACE}", " "), path), path)
    if not isinstance(root, yaml.MappingNode):
        raise ConfigError(f"{path}: expected lines of `key: value`, such as `model: plug417r`")
    return root


def compose(text: str, origin: object) -> yaml.Node | None:
    try:
        node: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        words = " ".join(text.split("\n")[line : line + 1]).strip()
        raise ConfigError(
            f"{origin}, line {line + 1}: {error.problem}, at {words[:80]!r}; check the indentation, "
            "and that a space follows each colon here and on the line before"
        ) from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{origin}: not YAML: {error}") from None
    return node


def items(node: yaml.MappingNode, path: Path) -> Iterator[tuple[str, yaml.Node, int]]:
    """Yield each key with its value and line. Keys merged in with `<<` come first."""
    own: dict[str, tuple[str, yaml.Node, int]] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise ConfigError(f"{path}, line {line}: a key must be a plain name")
        if key.value in own:
            first = own[key.value][2]
            raise ConfigError(f"{path}, line {line}: {key.value} is on line {first} too")
        own[key.value] = (key.value.strip(), value, line)
    if merge := own.pop("<<", None):
        bases = merge[1].value if isinstance(merge[1], yaml.SequenceNode) else [merge[1]]
        for base in reversed(bases):
            if not isinstance(base, yaml.MappingNode) or base.end_mark.index >= node.end_mark.index:
                raise ConfigError(f"{path}, line {merge[2]}: `<<` needs an earlier mapping")
            yield from items(base, path)
    yield from own.values()


def child(node: yaml.MappingNode, name: str, path: Path) -> yaml.Node | None:
    """Return the value of a key, however it is spelt."""
    return next((value for key, value, _ in items(node, path) if fold(key) == fold(name)), None)


def plain(node: yaml.Node | None, origin: str) -> str | list[str] | None:
    """Return a value as text, a list of texts, or None for `null`."""
    if node is None:
        return ""
    if isinstance(node, yaml.ScalarNode):
        if node.style:
            return str(node.value)
        curly = _CURLY_QUOTES.fullmatch(node.value)
        return (
            None if node.value in _NULLS else curly[curly.lastindex or 0] if curly else node.value
        )
    if all(isinstance(item, yaml.ScalarNode) for item in node.value):
        return [item.value for item in node.value]
    raise ConfigError(f"{origin}: expected one value or a flat list, such as [1, 2]")


def _without_tabs(text: str, path: Path) -> str:
    indents = list(_INDENT.finditer(text))
    tabbed = [indent for indent in indents if "\t" in indent[0]]
    if tabbed and any(" " in indent[0] for indent in indents):
        line = text.count("\n", 0, tabbed[0].start()) + 1
        raise ConfigError(
            f"{path}, line {line}: indented with a tab where others use spaces, so its depth is "
            "unclear; use spaces"
        )
    return text.replace("\t", " ")
