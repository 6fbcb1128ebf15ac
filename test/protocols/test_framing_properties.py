"""What holds for every wire format, on seeded random input."""

import operator
import random
from dataclasses import dataclass
from functools import reduce

import pytest

from thermal_ros.protocols import f_series, guide, hm_tm5x, mwir, pelco_d
from thermal_ros.protocols.framing import Framing, Packet, Parser


# Each manual's rule, written a second time so that `encode` is not its own judge.
def guide_frame(body):
    return bytes([0x55, 0xAA, len(body), *body, reduce(operator.xor, body, len(body)), 0xF0])


def f_frame(body):
    return bytes([0xAA, len(body) + 1, *body, (0xAB + len(body) + sum(body)) % 256, 0xEB, 0xAA])


def hm_frame(body):
    return bytes([0xF0, len(body), *body, sum(body) % 256, 0xFF])


def mwir_frame(body):
    escapes = {0xF0: (0xF5, 0x00), 0xF5: (0xF5, 0x05), 0xFF: (0xF5, 0x0F)}
    inside = (escapes.get(byte, (byte,)) for byte in (len(body), *body, sum(body) % 256))
    return bytes([0xF0, *(byte for group in inside for byte in group), 0xFF])


def pelco_frame(body):
    return bytes([0xFF, *body, sum(body) % 256])


@dataclass
class Format:
    framing: Framing
    frame: object
    sizes: range
    marks: bytes  # the bytes that have a meaning in it

    def body(self, rng):
        """Half of its bytes are marks."""
        size = rng.choice(self.sizes)
        return bytes(rng.choice((rng.choice(self.marks), rng.randrange(256))) for _ in range(size))

    def noise(self, rng):
        """Random bytes, marks, or the start of a frame."""
        frame = self.frame(self.body(rng))
        cut = frame[: rng.randrange(len(frame))]
        return rng.choice((rng.randbytes(rng.randrange(12)), self.body(rng)[:6], cut))

    def starts(self, stream):
        """Every place where a valid frame begins."""
        windows = ((at, stream[at : at + self.framing.longest]) for at in range(len(stream)))
        return [at for at, window in windows if isinstance(self.framing.take(window), Packet)]


FORMATS = {
    "guide": Format(guide.FRAMING, guide_frame, range(1, 41), b"\x55\xaa\xf0"),
    "f_series": Format(f_series.FRAMING, f_frame, range(3, 64), b"\xaa\x55\xeb"),
    "hm_tm5x": Format(hm_tm5x.FRAMING, hm_frame, range(4, 65), b"\xf0\xff"),
    "mwir": Format(mwir.FRAMING, mwir_frame, range(2, 65), b"\xf0\xf5\xff\x00\x05\x0f"),
    "pelco_d": Format(pelco_d.FRAMING, pelco_frame, range(5, 6), b"\xff"),
}


@pytest.fixture(params=FORMATS)
def form(request):
    return FORMATS[request.param]


def parse(form, chunks):
    parser = Parser(form.framing)
    packets = [packet for chunk in chunks for packet in parser.feed(chunk)]
    return [packet.body for packet in packets + parser.flush()], parser


def chunked(stream, rng):
    cuts = sorted(rng.choices(range(len(stream) + 1), k=rng.randrange(len(stream) + 1)))
    return [stream[a:b] for a, b in zip([0, *cuts], [*cuts, len(stream)], strict=True)]


def test_every_byte_value_passes_in_every_place_and_as_the_checksum(form):
    # As one byte takes all its values, so does a sum or an XOR.
    base = random.Random(1).randbytes(5)
    for place in range(len(base)):
        for value in range(256):
            body = base[:place] + bytes([value]) + base[place + 1 :]
            wire = form.frame(body)
            assert form.framing.encode(body) == wire
            assert Parser(form.framing).feed(wire) == [Packet(body, wire)]


def test_bodies_of_every_length_may_be_all_marks(form):
    for size in form.sizes:
        for mark in form.marks:
            body = bytes([mark]) * size
            assert parse(form, [form.frame(body)] * 2)[0] == [body] * 2


def test_frames_come_out_whole_however_they_are_chunked(form):
    rng = random.Random(2)
    for _ in range(60):
        bodies = [form.body(rng) for _ in range(rng.randint(1, 5))]
        stream = b"".join(map(form.frame, bodies))
        for chunks in ([stream], [bytes([byte]) for byte in stream], chunked(stream, rng)):
            found, parser = parse(form, chunks)
            assert (found, parser.buffer, parser.skipped) == (bodies, b"", 0)


def test_noise_before_and_between_frames_costs_none_of_them(form):
    rng, judged = random.Random(3), 0
    for _ in range(150):
        bodies, stream, starts = [form.body(rng) for _ in range(4)], b"", []
        for body in bodies:
            stream += form.noise(rng)
            starts.append(len(stream))
            stream += form.frame(body)
        found, parser = parse(form, chunked(stream, rng))
        assert found == parse(form, [stream])[0]
        # No parser can know better where noise happens to make a valid frame.
        if form.starts(stream) == starts:
            judged += 1
            assert found == bodies
            assert parser.skipped == len(stream) - sum(len(form.frame(b)) for b in bodies)
    assert judged > 100


def test_a_flipped_bit_never_passes_and_spares_the_next_frame(form):
    body, follower = bytes([1, 2, 3, 4, 5]), bytes([9, 8, 7, 6, 5])
    for bit in range(8 * len(form.frame(body))):
        damaged = bytearray(form.frame(body))
        damaged[bit // 8] ^= 1 << bit % 8
        assert parse(form, [bytes(damaged), form.frame(follower)])[0] == [follower]


def test_half_a_frame_is_kept_while_the_line_is_quiet(form):
    body = bytes([1, 2, 3, 4, 5])
    wire = form.frame(body)
    for cut in range(1, len(wire)):
        parser = Parser(form.framing)
        assert parser.feed(wire[:cut]) + parser.flush() == []
        assert parser.feed(wire[cut:]) == [Packet(body, wire)]


def test_memory_is_bounded_on_endless_garbage(form):
    rng, body = random.Random(4), bytes([1, 2, 3, 4, 5])
    longest_start = form.frame(bytes(form.sizes[-1]))[:3]
    sources = {
        "random": lambda: rng.randbytes(200),
        "marks": lambda: bytes(rng.choices(form.marks, k=50)),
        "starts": lambda: longest_start * 17,
        "no end": lambda: b"\x01" * 200,
    }
    for garbage in sources.values():
        parser = Parser(form.framing)
        parser.feed(longest_start)
        for _ in range(150):
            parser.feed(garbage())
            assert len(parser.buffer) < form.framing.longest
        assert (parser.feed(form.frame(body) * 3) + parser.flush())[-1].body == body
