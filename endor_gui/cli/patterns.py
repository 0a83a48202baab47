"""`*.DSC` in a command's arguments. Windows' shells leave that to the program."""

import argparse

from endor_gui.support.patterns import expand


def expand_patterns(args: argparse.Namespace) -> None:
    """In the arguments that name runs to read."""
    if isinstance(getattr(args, "paths", None), list):
        args.paths = expand(args.paths)
    if isinstance(getattr(args, "others", None), list):
        args.first, *args.others = expand([args.first, *args.others])
