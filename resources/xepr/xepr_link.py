#!/usr/bin/env python3
"""Copy each finished batch of the running Xepr experiment to a folder, for ENDOR Drift to watch.

Run this on the spectrometer's PC, after Processing > XeprAPI > Enable Xepr API. It needs Python
3.6 or later, NumPy, and the folder link_parts beside it. Begin with --check.
It only reads from Xepr, unless it is given --pause.

A 2-D experiment gives a file for each row, and a 1-D experiment a file for each scan.
This script has not met a spectrometer yet: try it on a run that does not matter.
"""

import argparse
import os
import select
import signal
import sys
import time
from contextlib import closing, suppress
from typing import Any, Callable, List, Optional

sys.path.insert(0, os.path.dirname(os.path.realpath(__file__)))
try:
    from link_parts import LinkError, say, tell
    from link_parts.batches import Rows, Scans
    from link_parts.bruker import Snapshot, Spectrometer, explain_refusal, load_module
    from link_parts.check import check
    from link_parts.folder import Folder
    from link_parts.following import Link
except ImportError as missing:
    sys.exit(f"The link needs NumPy, and the folder link_parts beside this script ({missing}).")

__all__ = ["Folder", "Link", "LinkError", "Rows", "Scans", "Snapshot", "main"]


def _arguments(argv: Optional[List[str]]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", nargs="?", help="where the batches go; a new one for each run")
    add("--check", action="store_true", help="read once, and say how the run can be followed")
    add("--poll", type=float, default=1.0, help="seconds between looks (1)")
    add("--pause", action="store_true", help="pause a 1-D experiment after each scan, to read it")
    add("--mean", action="store_true", help="a 1-D experiment shows the mean of its scans")
    add("--installed-api", action="store_true", help="use pip's XeprAPI, and not Bruker's own")
    arguments = parser.parse_args(argv)
    if not (arguments.folder or arguments.check):
        parser.error("name the folder for the batches, or use --check")
    if not arguments.poll > 0:
        parser.error("--poll must be more than 0")
    return arguments


def _connect(installed: bool, make: Callable[..., Any], *arguments: object) -> Any:
    api = load_module(installed)
    try:
        return closing(make(api, *arguments))
    except (OSError, ValueError, api.ExperimentError) as error:
        raise explain_refusal(api, error) from None


def _check(arguments: argparse.Namespace) -> int:
    with _connect(arguments.installed_api, Spectrometer) as spectrometer:
        try:
            return 0 if check(spectrometer, arguments.folder) else 1
        except ValueError as error:
            raise LinkError(f"Xepr did not carry out a call ({error}).") from None


def _follow(arguments: argparse.Namespace) -> int:
    try:
        folder = Folder(arguments.folder)
    except OSError as error:
        raise LinkError(f"{arguments.folder}: {error.strerror}.") from None
    how = folder, arguments.pause, arguments.mean
    with _connect(arguments.installed_api, Link, *how) as link:
        interrupts = _catch_interrupts()
        try:
            while not interrupts and link.step():
                link.wait(arguments.poll, time.sleep)
                if arguments.pause and _enter_was_pressed():
                    link.hold()
        finally:
            with suppress(ValueError):
                link.release(arguments.poll, time.sleep)
    tell(("Stopped. " if interrupts else "The experiment has ended. ") + link.summary())
    return 0 if interrupts or folder.written else 1


def _catch_interrupts() -> List[int]:
    """An exception in the middle of a call would leave half of its arguments with Xepr."""
    interrupts: List[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: interrupts.append(number))
    return interrupts


def _enter_was_pressed() -> bool:
    with suppress(OSError, ValueError, AttributeError):
        keyboard = sys.stdin.fileno()
        # A job in the background is stopped if it reads from its terminal.
        in_front = os.isatty(keyboard) and os.tcgetpgrp(keyboard) == os.getpgrp()
        return bool(in_front and select.select([keyboard], [], [], 0)[0] and os.read(keyboard, 999))
    return False


def main(argv: Optional[List[str]] = None) -> int:
    """Returns 0 when done, 1 if there is nothing to follow or no batch came, and 2 for an error."""
    arguments = _arguments(argv)
    try:
        return _check(arguments) if arguments.check else _follow(arguments)
    except LinkError as error:
        say(str(error))
        return 2


if __name__ == "__main__":
    sys.exit(main())
