"""Finding and reading the YAML files of calibrations and presets."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml

from thermal_ros.errors import ConfigError
from thermal_ros.files import read_text, ros_home


def resolve_url(url: str, camera_name: str) -> Path:
    """Return the file that a `file://` or `package://` URL or a plain path names."""
    scheme, _, rest = url.strip().rpartition("://")
    variables = {"NAME": camera_name, "ROS_HOME": str(ros_home().absolute())}

    def substitute(match: re.Match[str]) -> str:
        if match[1] not in variables:
            raise ConfigError(f"{url}: unknown {match[0]}; there are ${{NAME}} and ${{ROS_HOME}}")
        return variables[match[1]]

    rest = re.sub(r"\$\{([^}]*)\}", substitute, unquote(rest) if scheme else rest)
    if scheme.lower() == "package":
        package, _, inside = rest.partition("/")
        return _share(package, url) / inside
    if scheme.lower() not in ("", "file"):
        raise ConfigError(f"{url}: only file:// and package:// URLs and plain paths can be read")
    return Path(os.path.expanduser(rest))


def _share(package: str, url: str) -> Path:
    """Look in the ament index without its library, which a machine without ROS lacks."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if Path(prefix, "share/ament_index/resource_index/packages", package).is_file():
            return Path(prefix, "share", package)
    raise ConfigError(f"{url}: there is no package {package!r}; source its workspace")


class _Loader(yaml.BaseLoader):
    """Leaves every scalar as text, so `off` stays a name and `1e-05` can be a number."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                problem = f"{key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value if isinstance(key, yaml.ScalarNode) else None)
        return super().construct_mapping(node, deep)


def read_mapping(path: Path) -> dict[str, Any]:
    """Read a YAML mapping whose values are text, lists and mappings."""
    if path.exists() and not path.is_file():
        raise ConfigError(f"{path}: not a file")
    # OpenCV heads its files with a directive that is not valid YAML.
    text = re.sub(r"\A%YAML:.*", "", read_text(path))
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ConfigError(f"{path}, line {line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{path}: not YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(document, dict):
        raise ConfigError(f"{path}: empty, or not a YAML mapping of `name: value` lines")
    return document
