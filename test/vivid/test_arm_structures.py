"""The V4L2 structures, held against ARM's headers by ARM's compilers."""

import subprocess

import debian
import pytest

from support.videodev import assertions

TARGETS = {"arm-linux-gnueabihf": ("armhf", 32), "aarch64-linux-gnu": ("arm64", 64)}
pytestmark = [pytest.mark.vivid, pytest.mark.timeout(600)]


@pytest.mark.parametrize("target", TARGETS)
def test_every_offset_and_number_is_the_headers(target):
    machine, bits = TARGETS[target]
    headers = [f"libc6-dev-{machine}-cross", f"linux-libc-dev-{machine}-cross"]
    root = debian.unpacked(machine, [f"gcc-12-{target}", f"cpp-12-{target}", *headers])
    command = [root / f"usr/bin/{target}-gcc-12", "-fsyntax-only", "-x", "c", "-"]
    command += ["-isystem", root / f"usr/{target}/include"]
    env = debian.libraries(root)
    result = subprocess.run(
        command, input=assertions(bits), text=True, capture_output=True, env=env
    )
    assert (result.returncode, result.stderr) == (0, "")
