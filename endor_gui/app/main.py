"""`endor-gui`. Qt is imported only once the flags are known to be right and a window can open."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from endor_gui.app.system import obstacle, share_the_processor
from endor_gui.version import NAME, __version__


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="endor-gui", description=f"{NAME}: drift models for pulse ENDOR runs, in a window."
    )
    add = parser.add_argument
    add("paths", nargs="*", type=Path, metavar="PATH", help="a run, a folder of batches or a study")
    add("--watch", type=Path, metavar="PATH", help="follow a folder or a file as batches come")
    add("--record", type=Path, metavar="FILE.h5", help="where --watch records; alone, resume it")
    add("--demo", action="store_true", help="follow a simulated spectrometer")
    add("--tab", metavar="NAME", help="the tab to show, such as drift or phase-noise")
    add("--theme", choices=("light", "dark"), help="default: the one used last")
    meaning = "wait for the fit, save a picture of the window, and exit; settings are left alone"
    add("--screenshot", type=_png, metavar="FILE.png", help=meaning)
    add("--version", action="version", version=f"{NAME} {__version__}")
    return parser


def _png(text: str) -> Path:
    if Path(text).suffix.lower() != ".png":
        raise argparse.ArgumentTypeError(f"{text}: the name must end in .png")
    return Path(text)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 2 for bad input or usage, and 1 for anything else."""
    parser = make_parser()
    args = parser.parse_intermixed_args(argv)
    if cause := obstacle():
        print(f"endor-gui: {cause}", file=sys.stderr)
        return 1
    share_the_processor()
    from endor_gui.app.launch import launch

    if args.tab is not None:
        from endor_gui.app.tabs import TABS

        titles = {entry.title.lower().replace(" ", "-"): entry.title for entry in TABS}
        args.tab = titles.get(args.tab.lower().replace(" ", "-"))
        if args.tab is None:
            parser.error(f"--tab takes one of {', '.join(titles)}")
    return launch(args)
