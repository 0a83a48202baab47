"""The flags that say how a file is read: one for each field of `ReadOptions`."""

import argparse
from dataclasses import fields

from endor_gui.cli.values import checked
from endor_gui.formats import ReadOptions


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading", "Needed only where a file leaves a choice.")
    for field in fields(ReadOptions):
        group.add_argument(
            "--" + field.name.replace("_", "-"),
            dest=f"read_{field.name}",
            metavar=field.metadata["metavar"],
            type=checked(field.metadata["parse"]),
            help=field.metadata["help"].replace("%", "%%"),
        )


def read_options_from(args: argparse.Namespace) -> ReadOptions:
    names = (field.name for field in fields(ReadOptions))
    return ReadOptions(**{name: getattr(args, f"read_{name}", None) for name in names})
