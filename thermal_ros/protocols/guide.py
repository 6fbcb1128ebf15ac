"""The wire format of Guide cores: `55 AA`, length, body, XOR of length and body, `F0`.

Nothing is escaped, so a frame is found by its length. The host's body is a class, a page, an
option and a 32-bit word. The core's is one status byte, or a class, a page and the page's values.
"""

from __future__ import annotations

import operator
from functools import reduce

from thermal_ros.protocols.framing import Framing, Packet, Scan
from thermal_ros.protocols.request import Effect, Request, Verdict

HEAD = b"\x55\xaa"
END = 0xF0
OVERHEAD = 5
LONGEST_BODY = 0x28
REQUEST_BODY = 7
QUERY = 0x80  # in place of an option
ACK = b"\x00"
RESEND = b"\x01"


def encode(body: bytes) -> bytes:
    checked = bytes([len(body)]) + body
    return HEAD + checked + bytes([reduce(operator.xor, checked), END])


def take(data: bytes) -> Packet | Scan:
    if not HEAD.startswith(data[:2]):
        return Scan.JUNK
    if len(data) < 3:
        return Scan.MORE
    if not 1 <= data[2] <= LONGEST_BODY:
        return Scan.JUNK
    size = data[2] + OVERHEAD
    if len(data) < size:
        return Scan.MORE
    body = data[3 : size - 2]
    return Packet(body, data[:size]) if encode(body) == data[:size] else Scan.JUNK


FRAMING = Framing(encode, take, LONGEST_BODY + OVERHEAD)


def request_frame(group: int, page: int, option: int, word: int) -> bytes:
    """Frame a request. The manuals give a negative word as 16 bits, with zeros above them."""
    unsigned = word & 0xFFFF if word < 0 else word
    return encode(bytes([group, page, option]) + unsigned.to_bytes(4, "big"))


def is_page(packet: Packet, group: int, page: int) -> bool:
    """Whether a packet is this page. An echoed request starts alike, but is shorter."""
    return len(packet.body) > REQUEST_BODY and packet.body[:2] == bytes([group, page])


def write(group: int, page: int, option: int, word: int, effect: Effect = Effect.WRITE) -> Request:
    """Write an option. The acknowledgement answers it; a completion may come later, unasked."""
    verdicts = {ACK: Verdict.ANSWER, RESEND: Verdict.RESEND}
    wire = request_frame(group, page, option, word)
    return Request(wire, effect, lambda packet: verdicts.get(packet.body, Verdict.OTHER))


def query(group: int, page: int) -> Request:
    """Ask for a page, which may come alone or after an acknowledgement."""
    verdicts = {ACK: Verdict.ACK, RESEND: Verdict.RESEND}

    def judge(packet: Packet) -> Verdict:
        if is_page(packet, group, page):
            return Verdict.ANSWER
        return verdicts.get(packet.body, Verdict.OTHER)

    return Request(request_frame(group, page, QUERY, 0), Effect.QUERY, judge)
