"""`thermal-ros probe`: the model and baud rate on a port."""

from __future__ import annotations

import argparse

from thermal_ros.cli.output import add_json, add_trace, pairs, remark, show, tracer
from thermal_ros.link.options import ADDRESS, BAUD
from thermal_ros.link.probe import probe


def add_probe(parser: argparse.ArgumentParser) -> None:
    port = parser.add_mutually_exclusive_group(required=True)
    port.add_argument("path", nargs="?", metavar="PORT", help="device path or pyserial URL")
    port.add_argument("-p", "--port", help="the same, as the other verbs take it")
    parser.add_argument("-b", "--baud", help="try only this baud rate")
    parser.add_argument("--address", help="the camera's address, if it is not the factory's")
    add_trace(parser)
    add_json(parser)


def run_probe(args: argparse.Namespace) -> int:
    port = args.path or args.port or ""
    baud = None if args.baud is None else BAUD.check("baud", args.baud)
    address = None if args.address is None else ADDRESS.check("address", args.address)
    found = probe(port, baud, address, tracer(args))
    certain = len(found.models) == 1
    document = {
        "port": port,
        "model": found.models[0] if certain else None,
        "candidates": found.models,
        "baud": found.baud,
        "identity": found.identity,
    }
    show(
        args,
        document,
        pairs({"model": " or ".join(found.models), "baud": found.baud, **found.identity}),
    )
    if not certain:
        remark("the camera's answers fit each of these models; its label tells which it is")
    return 0
