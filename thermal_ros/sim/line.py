"""An emulated device on a pseudo-terminal, with the faults of a real serial line.

One thread, "sim-line", serves the terminal. Any thread may call the methods and change `faults`:
they share the device's lock with it.
"""

from __future__ import annotations

import bisect
import contextlib
import os
import random
import select
import tempfile
import termios
import threading
import time
import tty
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from thermal_ros.base.errors import ConfigError
from thermal_ros.protocols.framing import Packet, Parser
from thermal_ros.sim.emulator import Device

TICK = 0.02
VOID_AFTER = 0.05  # a device gives up on half a packet after so many seconds of silence
LOG_LENGTH = 4096
_ANY_OTHER_SPEED = 0o010000  # BOTHER: how Linux shows a rate that has no constant


@dataclass
class Faults:
    """What goes wrong. The counts run down as they strike, at the requests that `only` accepts."""

    only: Callable[[bytes], bool] = lambda _: True
    deaf: int = 0  # requests that never arrive
    garble: int = 0  # requests that arrive damaged
    lose: int = 0  # requests that are carried out, but whose reply is lost
    corrupt: int = 0  # replies with a flipped bit
    late: float = 0.0  # seconds by which the next reply, and all behind it, is delayed
    overtake: bool = False  # later replies pass the late one
    split: float = 0.0  # seconds between the bytes of every reply
    echo: bool = False  # the host hears itself, as through some RS-485 adapters
    noise: float = 0.0  # chance of stray bytes before a reply
    lost_bytes: float = 0.0  # chance of each byte of a reply being lost
    chance: random.Random = field(default_factory=lambda: random.Random(0))

    def strikes(self, count: str, request: bytes) -> bool:
        """Use up one of a count, if there is one for this request."""
        if getattr(self, count) <= 0 or not self.only(request):
            return False
        setattr(self, count, getattr(self, count) - 1)
        return True


class Line:
    """Serves a device at `path`, a symlink that outlives the terminals behind it.

    `received` logs (time, bytes) for each packet that came from the host.
    """

    def __init__(self, device: Device, link: Path | None = None) -> None:
        self.device = device
        self.faults = Faults()
        self.received: deque[tuple[float, bytes]] = deque(maxlen=LOG_LENGTH)
        self._link = link or Path(tempfile.gettempdir(), f"thermal_ros-{os.urandom(8).hex()}")
        self.path = str(self._link)
        self.terminal = ""  # the device behind `path`; empty while unplugged
        self.trace: Callable[[str], None] | None = None  # gets a line for all bytes that pass
        self._ends: tuple[int, int] | None = None  # ours and the host's
        self._parser = Parser(device.framing)
        self._outbox: list[tuple[float, bytes]] = []
        self._busy_until = self._boots_until = self._last_heard = 0.0
        self._stalled = False
        self._polling = threading.Lock()  # taken under the device's lock, and held through `poll`
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="sim-line", daemon=True)

    def __enter__(self) -> Line:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self.plug()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self.unplug()

    def plug(self) -> None:
        """Put a new terminal behind `path`."""
        with self.device.lock:
            self.unplug()
            # A simulator that was killed leaves its link behind.
            dangling = os.path.islink(self.path) and not os.path.exists(self.path)
            if dangling and self._link.readlink().parent == Path("/dev/pts"):
                self._link.unlink()
            ours, hosts = os.openpty()
            os.set_blocking(ours, False)
            tty.setraw(hosts)
            attributes = termios.tcgetattr(hosts)
            attributes[4] = attributes[5] = self._speed()
            termios.tcsetattr(hosts, termios.TCSANOW, attributes)
            try:
                self._link.symlink_to(os.ttyname(hosts))
            except OSError as error:
                os.close(ours)
                os.close(hosts)
                raise ConfigError(f"cannot make the link {self.path}: {error.strerror}") from None
            self._ends, self.terminal = (ours, hosts), os.ttyname(hosts)

    def unplug(self) -> None:
        """Take the adapter away, so that the next write to it fails. The device keeps its power."""
        # Linux keeps a closed terminal alive for as long as a `poll` waits on it.
        with self.device.lock, self._polling:
            if self._ends:
                self._link.unlink(missing_ok=True)
                for end in self._ends:
                    os.close(end)
            self._ends, self.terminal, self._stalled = None, "", False
            self._outbox.clear()

    def power_cycle(self, boot_time: float = 0.0) -> None:
        """Restart the device while the adapter stays. It is deaf and mute while it boots."""
        with self.device.lock:
            now = time.monotonic()
            self.device.power_cycle(now)
            self._boots_until, self._busy_until = now + boot_time, now
            self._parser = Parser(self.device.framing)
            self._outbox.clear()

    def stall(self, stalled: bool = True) -> None:
        """Let the adapter hang, so that the host's writes block, or free it again."""
        with self.device.lock:
            self._stalled = stalled
            if self._ends:
                termios.tcflow(self._ends[1], termios.TCOOFF if stalled else termios.TCOON)

    def _serve(self) -> None:
        while not self._stopping.is_set():
            waiting = select.poll()
            with self.device.lock:
                now = time.monotonic()
                self._step(now)
                pause = min(TICK, self._outbox[0][0] - now) if self._outbox else TICK
                if self._ends:
                    waiting.register(self._ends[0], select.POLLIN)
                self._polling.acquire()
            try:
                waiting.poll(pause * 1000)
            finally:
                self._polling.release()

    def _step(self, now: float) -> None:
        data = b""
        if self._ends:
            with contextlib.suppress(BlockingIOError):
                data = os.read(self._ends[0], 4096)
        self._show("rx", data)
        if self.faults.echo:
            self._write(data)
        if now < self._boots_until:
            return
        # Judged first: the reply to a change of baud rate still goes at the old one.
        tuned = not self._ends or termios.tcgetattr(self._ends[1])[5] == self._speed()
        self._queue(self.device.tick(now), now, tuned)
        skipped = self._parser.skipped
        packets = self._parser.feed(data if tuned else _mistuned(data))
        if data:
            self._last_heard = now
        elif self._parser.buffer and now - self._last_heard > VOID_AFTER:
            packets = self._parser.flush()
            self._parser.skipped += len(self._parser.buffer)
            self._parser.buffer = b""
        if self._parser.skipped > skipped and not packets:
            self._queue(self.device.damaged(), now, tuned)
        for packet in packets:
            self._answer(packet, now)
        while self._outbox and self._outbox[0][0] <= now:
            self._write(self._outbox.pop(0)[1])

    def _answer(self, packet: Packet, now: float) -> None:
        faults, wire = self.faults, packet.wire
        self.received.append((now, wire))
        if faults.strikes("deaf", wire):
            return
        garbled = faults.strikes("garble", wire)
        frames = self.device.damaged() if garbled else self.device.handle(packet, now)
        if not frames or faults.strikes("lose", wire):
            return
        if faults.strikes("corrupt", wire):
            last = bytearray(frames[-1])
            last[len(last) // 2] ^= 0x08
            frames = [*frames[:-1], bytes(last)]
        delay, busy_until = 0.0, self._busy_until
        if faults.late and faults.only(wire):
            delay, faults.late = faults.late, 0.0
        self._queue(frames, now + delay, tuned=True)
        if delay and faults.overtake:
            self._busy_until = busy_until

    def _queue(self, frames: list[bytes], when: float, tuned: bool) -> None:
        faults, chance = self.faults, self.faults.chance
        for frame in frames:
            data = frame if tuned else _mistuned(frame)
            if faults.lost_bytes:
                data = bytes(byte for byte in data if chance.random() >= faults.lost_bytes)
            if faults.noise and chance.random() < faults.noise:
                # The worst noise looks like the start of a packet.
                data = frame[: chance.randrange(3)] + chance.randbytes(chance.randint(1, 8)) + data
            for piece in [bytes([byte]) for byte in data] if faults.split else [data]:
                self._busy_until = max(self._busy_until + faults.split, when)
                bisect.insort(self._outbox, (self._busy_until, piece), key=lambda item: item[0])

    def _write(self, data: bytes) -> None:
        # What the host does not read in time is lost, as on a real line.
        if self._ends and data and not self._stalled:
            with contextlib.suppress(BlockingIOError):
                os.write(self._ends[0], data)
            self._show("tx", data)

    def _show(self, direction: str, data: bytes) -> None:
        if self.trace and data:
            self.trace(f"{direction} {data.hex(' ').upper()}")

    def _speed(self) -> int:
        return getattr(termios, f"B{self.device.baud}", _ANY_OTHER_SPEED)


def _mistuned(data: bytes) -> bytes:
    """Return what a UART at another baud rate makes of these bytes: runs of equal bits."""
    return bytes((0x00, 0x80, 0xE0, 0xF8)[byte % 4] for byte in data)
