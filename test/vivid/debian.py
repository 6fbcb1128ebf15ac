"""Debian packages, unpacked into a cache instead of installed. Only an update needs root."""

import fcntl
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "thermal_ros", "vivid")


def output(*command, **options):
    env = {**os.environ, "LC_ALL": "C"}
    return subprocess.check_output(list(map(str, command)), text=True, env=env, **options)


def unpacked(name, packages, alone=lambda: ()):
    """Return a root that holds these packages and whatever they need that this machine lacks.

    `alone()` names more packages, whose dependencies are not wanted.
    """
    CACHE.mkdir(parents=True, exist_ok=True)
    root = CACHE / name
    with (CACHE / "lock").open("w") as lock, tempfile.TemporaryDirectory(dir=CACHE) as work:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not root.exists():
            assert shutil.which("apt-get"), "these tests fetch their tools with Debian's apt"
            try:
                _download(work, packages, alone)
            except subprocess.CalledProcessError:  # the lists are missing or out of date
                output(*["sudo"] * bool(os.geteuid()), "apt-get", "update", "-qq")
                _download(work, packages, alone)
            for deb in Path(work).glob("*.deb"):
                output("dpkg-deb", "-x", deb, Path(work, "root"))
            Path(work, "root").rename(root)
    return root


def _download(folder, packages, alone):
    plan = output("apt-get", "-s", "install", "--no-install-recommends", *packages)
    wanted = {*packages, *alone(), *re.findall(r"^Inst (\S+)", plan, re.MULTILINE)}
    output("apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download", *wanted, cwd=folder)


def libraries(root):
    """The environment in which programs under this root find their libraries."""
    folders = (root / prefix / "lib/x86_64-linux-gnu" for prefix in ("usr", ""))
    return {**os.environ, "LD_LIBRARY_PATH": ":".join(map(str, folders))}
