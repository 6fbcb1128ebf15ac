"""The parameters of the serial link."""

from __future__ import annotations

from collections.abc import Mapping

from thermal_ros.cameras.table import Model
from thermal_ros.errors import ConfigError
from thermal_ros.values import Flag, Integer, Option, Text, Value

BAUD = Integer(300, 4_000_000, "baud")
ADDRESS = Integer(0, 255)

OPTIONS = (
    Option(
        "serial.port",
        Text(),
        "",
        "Device path or pyserial URL of the camera's UART; `sim` for the emulator; empty for no "
        "control. A path under /dev/serial/by-id stays the same when the adapter is plugged again.",
    ),
    Option("serial.baud", BAUD, None, "Baud rate. Unset: the model's factory rate."),
    Option(
        "serial.address",
        ADDRESS,
        None,
        "The camera's address, on models whose packets carry one. Unset: the factory's.",
    ),
    Option("serial.trace", Flag(), False, "Log every byte that is sent and received."),
)


def check(params: Mapping[str, Value], model: Model) -> None:
    """Refuse an address that would have no effect."""
    address = params.get("serial.address")
    if address is None or address == model.address:
        return
    if model.pings(address)[0].wire == model.pings(model.address)[0].wire:
        raise ConfigError(
            f"serial.address: requests to the {model.name} carry no address that can be chosen; "
            "leave it unset"
        )
