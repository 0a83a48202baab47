"""The flags that set a figure for a paper."""

import argparse
from typing import Any

from endor_gui.cli.values import add_region_flag, checked, number
from endor_gui.export.style import (
    COLUMN_MM,
    FONTS_PT,
    HEIGHTS_MM,
    WIDTHS_MM,
    FigureStyle,
    hiding_all_but,
)
from endor_gui.plots.figures.spectrum import CURVES


def _curves(text: str) -> tuple[str, ...]:
    names = tuple(name.strip().lower() for name in text.split(","))
    hiding_all_but(names)
    return names


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("figures")
    add, usual = group.add_argument, FigureStyle()
    width = group.add_mutually_exclusive_group()
    width.add_argument(
        "--columns", type=int, choices=list(COLUMN_MM), help="of a journal: 85 or 170 mm wide"
    )
    width.add_argument(
        "--width", type=number(float, *WIDTHS_MM), metavar="MM", help=f"default: {usual.width_mm:g}"
    )
    add(
        "--font-size", type=number(float, *FONTS_PT), metavar="PT", help=f"default: {usual.font_pt}"
    )
    add("--height", type=number(float, *HEIGHTS_MM), metavar="MM", help="default: by the width")
    pairs: dict[str, Any] = {"nargs": 2, "action": "append", "default": []}
    add("--rename", metavar=("TRACE", "NAME"), help="by its name in the legend", **pairs)
    add("--colour", metavar=("TRACE", "#RRGGBB"), help="both can be repeated", **pairs)
    add("--title", help="written above the figure")
    add_region_flag(group, "--x-range", help="in the unit that the axis shows: see --offset")
    add_region_flag(group, "--y-range", help="of the first plot")
    meaning = f"what the spectrum's figure shows, from {','.join(CURVES)}"
    add("--curves", type=checked(_curves), metavar="LIST", help=meaning)
    add("--no-band", action="store_true", help="leave the band out of the figure")
    add("--no-footer", action="store_true", help="leave out the line on the figure's origin")


def style_from(args: argparse.Namespace) -> FigureStyle:
    given: dict[str, Any] = {
        "width_mm": args.width or COLUMN_MM.get(args.columns),
        "height_mm": args.height,
        "names": args.rename,
        "colours": args.colour,
        "font_pt": args.font_size,
        "title": args.title,
        "x_range": args.x_range and tuple(sorted(args.x_range)),
        "y_range": args.y_range and tuple(sorted(args.y_range)),
        "hidden": args.curves and hiding_all_but(args.curves),
    }
    changes = {name: value for name, value in given.items() if value is not None}
    return FigureStyle(**changes, band=not args.no_band, footer=not args.no_footer)
