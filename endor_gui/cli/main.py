"""`endor-cli`: the table of commands, and how each kind of failure ends."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from threadpoolctl import threadpool_limits

from endor_gui.cli.output import FAILED, complain, spell_what_the_console_lacks
from endor_gui.errors import InputError
from endor_gui.support.patterns import expand
from endor_gui.version import NAME, __version__

COMMANDS = ("fit", "distance", "watch", "simulate", "info", "compare", "study", "folder")
"""Modules of this package, each with `add_parser(subparsers)` and `run(args) -> int`."""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="endor-cli",
        description="Fit drift models to pulse ENDOR runs, with no display.",
        epilog="Exit status: 0 done, 2 bad input or usage, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"{NAME} {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"endor_gui.cli.{name}")
        module.add_parser(subparsers)
        subparsers.choices[name].set_defaults(execute=module.run)
        # An abbreviation that works today would break when a flag is added.
        subparsers.choices[name].allow_abbrev = False
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    spell_what_the_console_lacks()
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as usage:
        return int(usage.code or 0)
    try:
        if isinstance(getattr(args, "paths", None), list):
            args.paths = expand(args.paths)  # Windows' shells leave `*.DSC` to the program.
        # The matrix products are thin, so more threads only take a core from the spectrometer.
        with threadpool_limits(1):
            return args.execute(args)
    except InputError as error:
        return complain(error)
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError as error:
        complain(f"There is not enough memory. {error}")
    except OSError as error:
        complain(error)
    except ImportError as error:
        # Qt is loaded only to draw, and needs system libraries that a server may lack.
        complain(f"A library cannot be loaded ({error}). Install it: see Installing in the manual.")
    except KeyboardInterrupt:
        complain("Interrupted.")
    return FAILED
