"""Ports without a serial device, and the example frames of a manual."""

import re
import time

from thermal_ros.protocols.framing import Packet, Parser


class AnsweringPort:
    """A port whose other end is `answer(bytes) -> frames`. It keeps what was written."""

    def __init__(self, answer):
        self.answer = answer
        self.written = []
        self.waiting = b""

    def write(self, data):
        self.written.append(data)
        self.waiting += b"".join(self.answer(data))

    def read(self, timeout):
        data, self.waiting = self.waiting, b""
        if not data:
            time.sleep(min(timeout, 0.005))
        return data

    def close(self):
        self.waiting = b""


def emulated_port(device):
    """A port straight into an emulator."""
    parser = Parser(device.framing)

    def answer(data):
        now = time.monotonic()
        frames = device.tick(now)
        for packet in parser.feed(data):
            frames += device.handle(packet, now)
        return frames

    return AnsweringPort(answer)


def printed_frames(text, framing):
    """Every well-formed frame that a manual prints in hexadecimal, line breaks and all."""
    frames = set()
    for run in re.finditer(r"(?:\b(?:0[xX])?[0-9A-Fa-f]{2}\b[\s,]*){4,}", text):
        data = bytes.fromhex(re.sub(r"0[xX]|[\s,]", "", run.group()))
        found = (framing.take(data[at : at + framing.longest]) for at in range(len(data)))
        frames |= {packet.wire for packet in found if isinstance(packet, Packet)}
    return frames
