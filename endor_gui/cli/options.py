"""The flags that several commands share, and the settings that they stand for."""

import argparse
import math
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

from endor_gui.analysis import Settings
from endor_gui.errors import InputError
from endor_gui.export import Export
from endor_gui.export.origin import parse_batches
from endor_gui.export.style import (
    COLUMN_MM,
    FONTS_PT,
    HEIGHTS_MM,
    WIDTHS_MM,
    FigureStyle,
    hiding_all_but,
)
from endor_gui.finishing import Processing, larmor_of, nucleus_named
from endor_gui.finishing.nuclei import plain_name
from endor_gui.finishing.processing import HIGHEST_DEGREE, OFFSETS, SCALES
from endor_gui.formats import ReadOptions
from endor_gui.inference import METHODS
from endor_gui.models import MODELS, PHASINGS, parse_phasing
from endor_gui.plots.figures.spectrum import CURVES
from endor_gui.run import ORDERS, Run
from endor_gui.storage import Saved

T = TypeVar("T")


def checked(parse: Callable[[str], T]) -> Callable[[str], T]:
    """An argparse type that shows the parser's own message."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return convert


def number(kind: type, low: float = -math.inf, high: float = math.inf) -> Callable[[str], Any]:
    """An argparse type for a finite `int` or `float` from `low` to `high`."""
    wanted = "a whole number" if kind is int else "a number"
    if math.isfinite(low):
        wanted += f" from {low} to {high}" if math.isfinite(high) else f" of at least {low}"

    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or abs(value) == math.inf:
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
        return value

    return convert


class _Region(argparse.Action):
    """Keeps the two ends in order. With `const` set, it gathers a region each time it is given."""

    def __call__(self, parser: Any, args: Any, ends: Any, flag: str | None = None) -> None:
        region, earlier = tuple(sorted(ends)), getattr(args, self.dest) or ()
        setattr(args, self.dest, (*earlier, region) if self.const else region)


def add_region_flag(
    group: Any, flag: str, meaning: str, repeated: bool = False, dest: str | None = None
) -> None:
    details = {"nargs": 2, "type": number(float), "metavar": ("LOW", "HIGH"), "dest": dest}
    group.add_argument(flag, action=_Region, const=repeated, help=meaning, **details)


def with_flags(base: Any, args: argparse.Namespace, prefix: str = "") -> Any:
    """A dataclass, changed only in the fields for which a flag is given."""
    given = {x.name: getattr(args, prefix + x.name, None) for x in fields(base)}
    return replace(base, **{name: value for name, value in given.items() if value is not None})


def add_settings_flags(parser: argparse.ArgumentParser) -> None:
    """A flag for each field of `Settings`. One that is not given is None."""
    _add_model_flags(parser.add_argument_group("model"))
    _add_band_flags(parser.add_argument_group("band"))
    _add_spectrum_flags(parser.add_argument_group("spectrum", "None of these needs a refit."))


def _add_model_flags(group: Any) -> None:
    add, usual = group.add_argument, Settings()
    add("--model", choices=list(MODELS), help=f"default: {usual.model}")
    add(
        "--phasing",
        type=checked(parse_phasing),
        help=f"{', '.join(PHASINGS)}, or an angle such as 30deg or 0.5rad "
        f"(default: {usual.phasing}; write a negative angle as --phasing=-30deg)",
    )
    add(
        "--order",
        choices=ORDERS,
        help="in which order a sweep visits the RF; listed is that of the file's axis "
        "(default: as the file says or the data show)",
    )
    add("--flip", action=argparse.BooleanOptionalAction, help="turn the spectrum upside down")
    add(
        "--exclude",
        dest="excluded",
        type=checked(parse_batches),
        metavar="LIST",
        help="batches to leave out, counted from 1, such as 3,7-9; or none",
    )
    add_region_flag(group, "--crop", "fit only this stretch of the axis, in MHz")
    add_region_flag(group, "--crop-offset", "the same, in kHz from the Larmor frequency")
    add(
        "--noise-floor",
        type=number(float, 0),
        metavar="VARIANCE",
        help="least variance of the receiver's noise, in the data's units squared",
    )
    meaning = "a region that should hold no line, in MHz; can be repeated"
    add_region_flag(group, "--flat", meaning, repeated=True, dest="flat_regions")


def _add_band_flags(group: Any) -> None:
    add, usual = group.add_argument, Settings()
    add("--band", choices=[*METHODS, "none"], help=f"default: {usual.band}")
    add("--level", type=number(float, 0.5, 0.9999), help=f"of confidence (default: {usual.level})")
    add(
        "--simultaneous",
        action=argparse.BooleanOptionalAction,
        help="a band that holds the whole spectrum at once, not each point",
    )
    add(
        "--replicates",
        type=number(int, 19, 100_000),
        metavar="N",
        help=f"for a bootstrap (default: {usual.replicates})",
    )
    add("--seed", type=number(int, 0, 2**63 - 1), help=f"for random draws (default: {usual.seed})")


def nucleus_flag(text: str) -> str:
    special = {"auto": "", "none": "none"}
    return special[text.lower()] if text.lower() in special else plain_name(nucleus_named(text))


def _add_spectrum_flags(group: Any) -> None:
    add = group.add_argument
    add(
        "--nucleus",
        type=checked(nucleus_flag),
        help="such as 1H or 19F, or none (default: auto, a guess from the field and the range)",
    )
    add("--field", type=number(float, 0.001, 50), metavar="TESLA", help="in place of the file's")
    add(
        "--baseline",
        type=number(int, 0, HIGHEST_DEGREE),
        metavar="DEGREE",
        help="of the polynomial that is taken off (default: 0, a constant)",
    )
    meaning = (
        "a region for the baseline, in MHz; can be repeated (default: those of --flat if "
        "--baseline is given, or else proposed from the data)"
    )
    add_region_flag(group, "--baseline-region", meaning, repeated=True)
    add(
        "--mirror",
        action=argparse.BooleanOptionalAction,
        help="average the spectrum with its image about the Larmor frequency",
    )
    add("--smooth", type=number(float, 0), metavar="KHZ", help="a Gaussian's full width (FWHM)")
    add("--bin-points", type=number(int, 1), metavar="N", help="average N neighbouring RF points")
    add("--scale", dest="shown_scale", choices=SCALES, help="default: effect, in per cent")
    meaning = "show the RF as an offset from the Larmor frequency (default: auto)"
    add("--offset", dest="shown_offset", choices=OFFSETS, help=meaning)
    add_region_flag(group, "--cursors", "read the splitting of the peaks near these, in MHz")


def add_centre_flag(group: Any) -> None:
    group.add_argument(
        "--find-centre",
        action="store_true",
        help="correct the field so that the Larmor frequency is the spectrum's centre of symmetry",
    )


def processing_from(args: argparse.Namespace, base: Processing) -> Processing:
    """Changed only where a flag says so."""
    flat = args.flat_regions if args.baseline is not None and not base.baseline_regions else None
    given = argparse.Namespace(
        nucleus=args.nucleus,
        field_tesla=args.field,
        baseline=args.baseline,
        baseline_regions=args.baseline_region or flat,
        mirror=args.mirror,
        mirror_image="mirror" in (getattr(args, "curves", None) or ()) or None,
        smooth=args.smooth and args.smooth / 1000,
        bin=args.bin_points,
        scale=args.shown_scale,
        offset=args.shown_offset,
        cursors=args.cursors,
    )
    placed = args.nucleus is not None or args.field is not None
    return with_flags(replace(base, centre=None) if placed else base, given)


def check_unit(run: Run, args: argparse.Namespace) -> None:
    if args.smooth and not run.is_rf:
        raise InputError(f"--smooth is in kHz, but the axis is {run.axis_label}.")


def settings_from(args: argparse.Namespace, base: Settings) -> Settings:
    """The saved or default settings, changed only where a flag says so."""
    return replace(with_flags(base, args), processing=processing_from(args, base.processing))


def settings_for(saved: Saved, args: argparse.Namespace) -> Settings:
    """`settings_from` for a finished run, where a batch that it lacks is a slip of the finger."""
    if args.excluded and args.excluded[-1] >= saved.run.batches:
        last = args.excluded[-1] + 1
        raise InputError(f"--exclude names batch {last}, but the run has {saved.run.batches}.")
    return placed_settings(saved, args)


def placed_settings(saved: Saved, args: argparse.Namespace) -> Settings:
    """`settings_from`, with the flags that depend on the run's axis and Larmor frequency."""
    check_unit(saved.run, args)
    settings = settings_from(args, saved.settings)
    if args.crop_offset:
        larmor = larmor_of(saved.run, settings.processing).frequency
        if larmor is None or args.crop:
            raise InputError("--crop-offset needs --nucleus and --field, and no --crop.")
        low, high = (larmor + offset / 1000 for offset in args.crop_offset)
        settings = replace(settings, crop=(low, high))
    return settings


def add_json_flag(parser: argparse.ArgumentParser, each: str) -> None:
    parser.add_argument("--json", action="store_true", help=f"print one line of JSON {each}")


def add_export_flags(
    parser: argparse.ArgumentParser, meaning: str, among: Sequence[Export] = ()
) -> Any:
    """`-o`, and `--export` where there is a choice of contents. Returns their group."""
    group = parser.add_argument_group("exports")
    listed: dict[str, Any] = {"action": "append", "default": []}
    group.add_argument(
        "-o", "--output", metavar="FILE", help=f"{meaning}; can be repeated", **listed
    )
    if among:
        names = ", ".join(dict.fromkeys(export.what for export in among))
        group.add_argument(
            "--export", nargs=2, metavar=("WHAT", "FILE"), help=f"one of: {names}", **listed
        )
    add_writing_flags(group)
    return group


def exports_from(args: argparse.Namespace) -> list[tuple[str | None, str]]:
    """What to export, or None to go by the extension, and where to."""
    return [*((None, file) for file in args.output), *map(tuple, args.export)]


def add_writing_flags(group: Any) -> None:
    add = group.add_argument
    add("--overwrite", action="store_true", help="replace earlier exports; never raw data")
    add("--decimal-comma", action="store_true", help="CSV with 1,5 for 1.5 and ; between columns")


def add_test_method_flag(group: Any) -> None:
    meaning = "how tests are calibrated (default: auto)"
    group.add_argument("--test-method", choices=METHODS, help=meaning)


def calibration(args: argparse.Namespace, settings: Settings) -> tuple[str, dict[str, Any]]:
    """A test's method, and its keyword arguments."""
    if args.test_method == "bootstrap":
        return "bootstrap", {"seed": settings.seed, "replicates": settings.replicates}
    return args.test_method or "auto", {"seed": settings.seed}


def _curves(text: str) -> tuple[str, ...]:
    names = tuple(name.strip().lower() for name in text.split(","))
    hiding_all_but(names)
    return names


def add_style_flags(parser: argparse.ArgumentParser) -> None:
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
    add_region_flag(group, "--x-range", "in the unit that the axis shows: see --offset")
    add_region_flag(group, "--y-range", "of the first plot")
    meaning = f"what the spectrum's figure shows, from {','.join(CURVES)}"
    add("--curves", type=checked(_curves), metavar="LIST", help=meaning)
    add("--no-band", action="store_true", help="leave the band out of the figure")
    add("--no-footer", action="store_true", help="leave out the line on the figure's origin")


def style_from(args: argparse.Namespace) -> FigureStyle:
    given = argparse.Namespace(
        width_mm=args.width or COLUMN_MM.get(args.columns),
        height_mm=args.height,
        names=args.rename,
        colours=args.colour,
        font_pt=args.font_size,
        title=args.title,
        x_range=args.x_range,
        y_range=args.y_range,
        hidden=args.curves and hiding_all_but(args.curves),
    )
    return with_flags(FigureStyle(band=not args.no_band, footer=not args.no_footer), given)


def writing_from(args: argparse.Namespace) -> dict[str, Any]:
    style = style_from(args)
    return {"overwrite": args.overwrite, "decimal_comma": args.decimal_comma, "style": style}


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
    return with_flags(ReadOptions(), args, "read_")
