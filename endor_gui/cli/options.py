"""Flags that several commands share."""

import argparse
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from endor_gui.analysis import Settings
from endor_gui.cli import processing
from endor_gui.cli.reading import add_read_flags, read_options_from
from endor_gui.cli.values import add_region_flag, checked, number
from endor_gui.errors import InputError
from endor_gui.export import Export
from endor_gui.export.origin import parse_batches
from endor_gui.finishing import larmor_of
from endor_gui.inference import METHODS
from endor_gui.models import MODELS, PHASINGS, parse_phasing
from endor_gui.run import ORDERS
from endor_gui.storage import Saved
from endor_gui.support.arrays import Region

__all__ = ["add_read_flags", "checked", "number", "read_options_from"]


def add_settings_flags(parser: argparse.ArgumentParser) -> None:
    """A flag for each field of `Settings`. One that is not given is None."""
    _add_model_flags(parser.add_argument_group("model"))
    _add_band_flags(parser.add_argument_group("band"))
    processing.add_flags(parser.add_argument_group("spectrum", "None of these needs a refit."))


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
    add_region_flag(group, "--crop", help="fit only this stretch of the axis, in MHz")
    add_region_flag(group, "--crop-offset", help="the same, in kHz from the Larmor frequency")
    add(
        "--noise-floor",
        type=number(float, 0),
        metavar="VARIANCE",
        help="least variance of the receiver's noise, in the data's units squared",
    )
    add_region_flag(
        group,
        "--flat",
        dest="flat_regions",
        action="append",
        help="a region that should hold no line, in MHz; can be repeated",
    )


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


def settings_from(args: argparse.Namespace, base: Settings | None = None) -> Settings:
    """The saved or default settings, changed only where a flag says so."""
    given = {field.name: getattr(args, field.name, None) for field in fields(Settings)}
    changes = {name: value for name, value in given.items() if value is not None}
    if "crop" in changes:
        changes["crop"] = tuple(sorted(changes["crop"]))
    if "flat_regions" in changes:
        changes["flat_regions"] = tuple(tuple(sorted(ends)) for ends in changes["flat_regions"])
    base = base or Settings()
    return replace(base, **changes, processing=processing.processing_from(args, base.processing))


def settings_for(saved: Saved, args: argparse.Namespace) -> Settings:
    """`settings_from` for a finished run, where a batch that it lacks is a slip of the finger."""
    if args.excluded and args.excluded[-1] >= saved.run.batches:
        last = args.excluded[-1] + 1
        raise InputError(f"--exclude names batch {last}, but the run has {saved.run.batches}.")
    return placed_settings(saved, args)


def placed_settings(saved: Saved, args: argparse.Namespace) -> Settings:
    """`settings_from`, with the flags that need the run's own Larmor frequency."""
    settings = settings_from(args, saved.settings)
    if offsets := getattr(args, "crop_offset", None):
        larmor = larmor_of(saved.run, settings.processing).frequency
        if larmor is None or args.crop:
            raise InputError("--crop-offset needs --nucleus and --field, and no --crop.")
        low, high = sorted(larmor + offset / 1000 for offset in offsets)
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


def regions_from(args: argparse.Namespace) -> list[Region]:
    return [(min(ends), max(ends)) for ends in args.region or ()]


def add_writing_flags(group: Any) -> None:
    add = group.add_argument
    add("--overwrite", action="store_true", help="replace earlier exports; never raw data")
    add("--decimal-comma", action="store_true", help="CSV with 1,5 for 1.5 and ; between columns")


def add_test_method_flag(group: Any) -> None:
    group.add_argument(
        "--test-method",
        choices=METHODS,
        help="how tests are calibrated (default: auto)",
    )


def calibration(args: argparse.Namespace, settings: Settings) -> tuple[str, dict[str, Any]]:
    """A test's method, and its keyword arguments."""
    if args.test_method == "bootstrap":
        return "bootstrap", {"seed": settings.seed, "replicates": settings.replicates}
    return args.test_method or "auto", {"seed": settings.seed}
