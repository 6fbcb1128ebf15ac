"""What a machine needs before anything is downloaded or built, and the way forward without it."""

from __future__ import annotations

import os
import platform
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

ROS_PYTHONS = ("3.10", "3.11", "3.12", "3.13")
OLDEST_GLIBC = (2, 28)


class SetupError(Exception):
    """A cause and its cure, shown without a traceback."""


def ask(python: str | Path, code: str) -> str | None:
    """What an interpreter prints for `code`, or None if it fails or does not exist."""
    try:
        result = subprocess.run([str(python), "-c", code], capture_output=True, text=True)
    except OSError:
        return None
    return None if result.returncode else result.stdout.strip()


def version_of(python: str | Path) -> str | None:
    """An interpreter's version, such as "3.10"."""
    return ask(python, "import sys; print('%d.%d' % sys.version_info[:2])")


def find_python(versions: Sequence[str], chosen: str | None) -> str:
    """An interpreter of one of `versions`: the chosen one, else from PATH, else from pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")) / "versions"
    candidates = ["python3", *(f"python{version}" for version in versions)]
    candidates += [str(path) for path in sorted(pyenv.glob("3.*/bin/python3"))]
    for candidate in [chosen] if chosen else candidates:
        if version_of(candidate) in versions:
            return candidate
    wanted = versions[0] if len(versions) == 1 else f"{versions[0]} to {versions[-1]}"
    seen = chosen or "python3"
    raise SetupError(
        f"this needs Python {wanted}, and {seen} is {version_of(seen) or 'missing'}. Install one "
        f"(`pyenv install {versions[0]}`, or your system's python{versions[0]} with its -venv and "
        "-dev packages), or name one with `make PYTHON=/path/to/python`."
    )


def platform_obstacle() -> str | None:
    """Why PyPI has no ROS for this machine, or None if it has."""
    system, machine = platform.system(), platform.machine()
    if (system, machine) != ("Linux", "x86_64"):
        return f"PyPI has ROS 2 only for x86-64 Linux, and this is {machine} {system}."
    libc, version = platform.libc_ver()
    if libc != "glibc" or tuple(map(int, version.split(".")[:2])) < OLDEST_GLIBC:
        return "ROS 2 from PyPI needs glibc 2.28 or later."
    return None


def check_platform() -> None:
    """Refuse a machine for which PyPI has no ROS."""
    obstacle = platform_obstacle()
    if obstacle:
        raise SetupError(
            f"{obstacle} With ROS 2 installed, build with colcon. Without it, `pip install .` "
            "gives thermal_ros.api and the commands that need no ROS. See docs/installing.md."
        )


def check_venv(python: str) -> None:
    """Debian and Ubuntu ship Python without the means to make an environment."""
    if ask(python, "import ensurepip, venv") is None:
        raise SetupError(
            f"{python} cannot make virtual environments. "
            f"On Debian or Ubuntu: sudo apt install python{version_of(python)}-venv"
        )


def check_toolchain(python: str | Path) -> None:
    """The interfaces are C and C++ that includes Python.h."""
    for variable, default, language in (("CC", "cc", "C"), ("CXX", "c++", "C++")):
        compiler = shlex.split(os.environ.get(variable) or default)[0]
        if not shutil.which(compiler):
            raise SetupError(
                f"the ROS messages need a {language} compiler, and {compiler} was not found. "
                "On Debian or Ubuntu: sudo apt install build-essential"
            )
    headers = ask(python, "import sysconfig; print(sysconfig.get_path('include'))")
    if not Path(headers or "", "Python.h").is_file():
        raise SetupError(
            f"the ROS messages need Python's headers, and {headers} has no Python.h. "
            f"On Debian or Ubuntu: sudo apt install python{version_of(python)}-dev"
        )
