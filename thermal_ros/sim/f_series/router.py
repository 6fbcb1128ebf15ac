"""Which function answers which request.

A `head` is the start of a body as the manual prints it, and a `layout` is the `struct` format of
the parameters after it. A function gets those parameters. It returns the reply's values, False for
the failure byte, or True or None for the success byte.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterable

Handler = Callable[..., bytes | bool | None]
Route = tuple[str, str, Handler]  # head, layout, function

FAILED, SUCCEEDED = b"\x00", b"\x01"


class Router:
    """Finds a request's function by its head and its length."""

    def __init__(self, routes: Iterable[Route]) -> None:
        self._routes: dict[bytes, list[tuple[bytes, struct.Struct, Handler]]] = {}
        for text, layout, handler in routes:
            head = bytes.fromhex(text)
            route = head, struct.Struct(f"<{layout}"), handler
            self._routes.setdefault(head[:2], []).append(route)

    def knows(self, body: bytes) -> bool:
        """Whether the class and the command word exist."""
        return body[:2] in self._routes

    def answer(self, body: bytes) -> bytes:
        """Carry out a request with a known command word, and return the values of its reply."""
        for head, layout, handler in self._routes[body[:2]]:
            if body.startswith(head) and len(body) == len(head) + layout.size:
                outcome = handler(*layout.unpack_from(body, len(head)))
                if isinstance(outcome, bytes):
                    return outcome
                return FAILED if outcome is False else SUCCEEDED
        return FAILED
