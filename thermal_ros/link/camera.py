"""One camera, by the names in its model's table."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from thermal_ros.cameras.table import Command, Event, Fields, Model, Reading
from thermal_ros.errors import CameraError, ConfigError
from thermal_ros.link.link import Link, Port
from thermal_ros.protocols.framing import Packet
from thermal_ros.protocols.request import Request
from thermal_ros.values import Value, lookup


def encode_arguments(row: Command | Reading, args: tuple[object, ...]) -> list[Any]:
    """Check a user's arguments, fill in defaults and return the wire's values."""
    given = [*args, *(argument.default for argument in row.args[len(args) :])]
    if len(given) > len(row.args) or any(value is None for value in given):
        wanted = "; ".join(f"{a.name}: {a.kind.describe()}" for a in row.args)
        raise ConfigError(f"{row.name} takes {wanted or 'no arguments'}")
    return [
        argument.kind.encode(argument.kind.check(f"{row.name} {argument.name}", value))
        for argument, value in zip(row.args, given, strict=True)
    ]


class Camera:
    """Gets, sets, runs and reads. It is the Channel that the table's rows talk through."""

    def __init__(self, model: Model, port: Port, address: int | None = None) -> None:
        self.model = model
        self.address = model.address if address is None else address
        self.facts: dict[str, Any] = {}
        self.on_event: Callable[[Event], None] = lambda _: None
        self._link = Link(port, model.framing)
        self._link.on_unasked = self._unasked

    def ask(self, request: Request) -> Packet:
        return self._link.ask(request)

    def get(self, name: str) -> Value:
        """Return a setting's value, or None if the camera cannot report it."""
        setting = lookup(name, self.model.settings, f"{self.model.name} setting")
        return setting.kind.decode(setting.read(self)) if setting.read else None

    def set(self, name: str, value: object) -> Value:
        """Write a setting, read it back where that is possible, and return it."""
        setting = lookup(name, self.model.settings, f"{self.model.name} setting")
        wanted = setting.kind.check(setting.name, value)
        setting.write(self, setting.kind.encode(wanted))
        found = self.get(name)
        near = isinstance(found, float) and abs(found - wanted) <= setting.tolerance
        if found is not None and found != wanted and not near:
            raise CameraError(f"{setting.name}: wrote {wanted!r}, but the camera has {found!r}")
        return wanted

    def run(self, name: str, *args: object, confirm: bool = False) -> Fields:
        """Run a command and return what it reports."""
        command = lookup(name, self.model.commands, f"{self.model.name} command")
        values = encode_arguments(command, args)
        if command.confirm and not confirm:
            raise ConfigError(f"{command.name} cannot be undone, so it must be confirmed")
        return command.run(self, *values) or {}

    def read(self, name: str, *args: object) -> Fields:
        """Take a reading."""
        reading = lookup(name, self.model.readings, f"{self.model.name} reading")
        return reading.run(self, *encode_arguments(reading, args))

    def _unasked(self, packet: Packet) -> None:
        if event := self.model.event(self, packet):
            self.on_event(event)
