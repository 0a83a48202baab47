"""The flags that finish a spectrum."""

import argparse
from dataclasses import replace
from typing import Any

from endor_gui.analysis import Settings
from endor_gui.cli.output import run_job
from endor_gui.cli.values import add_region_flag, checked, number
from endor_gui.errors import InputError
from endor_gui.export.tables import analysis_of, check_processing
from endor_gui.finishing import Finished, Processing, nucleus_named
from endor_gui.finishing.larmor import centred_on, plain_name
from endor_gui.finishing.processing import HIGHEST_DEGREE, OFFSETS, SCALES
from endor_gui.finishing.symmetry import NO_CENTRE
from endor_gui.run import Run
from endor_gui.storage import Saved
from endor_gui.storage.opening import update_steps as update_steps
from endor_gui.study import Derived, Study, results_steps
from endor_gui.support.jobs import Job

_FIELDS = {
    "nucleus": "nucleus",
    "field": "field_tesla",
    "baseline": "baseline",
    "mirror": "mirror",
    "bin_points": "bin",
    "shown_scale": "scale",
    "shown_offset": "offset",
}
"""The flags that go into `Processing` as they are."""


def nucleus_flag(text: str) -> str:
    special = {"auto": "", "none": "none"}
    return special[text.lower()] if text.lower() in special else plain_name(nucleus_named(text))


def add_flags(group: Any) -> None:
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
    add_region_flag(
        group,
        "--baseline-region",
        action="append",
        help="a region for the baseline, in MHz; can be repeated (default: those of --flat if "
        "--baseline is given, or else proposed from the data)",
    )
    add(
        "--mirror",
        action=argparse.BooleanOptionalAction,
        help="average the spectrum with its image about the Larmor frequency",
    )
    add("--smooth", type=number(float, 0), metavar="KHZ", help="a Gaussian's full width (FWHM)")
    add("--bin-points", type=number(int, 1), metavar="N", help="average N neighbouring RF points")
    add("--scale", dest="shown_scale", choices=SCALES, help="default: effect, in per cent")
    add(
        "--offset",
        dest="shown_offset",
        choices=OFFSETS,
        help="show the RF as an offset from the Larmor frequency (default: auto)",
    )
    add_region_flag(group, "--cursors", help="read the splitting of the peaks near these, in MHz")


def add_centre_flag(group: Any) -> None:
    group.add_argument(
        "--find-centre",
        action="store_true",
        help="correct the field so that the Larmor frequency is the spectrum's centre of symmetry",
    )


def processing_from(args: argparse.Namespace, base: Processing) -> Processing:
    """Changed only where a flag says so."""
    given = {name: value for name, value in vars(args).items() if value is not None}
    changes = {field: given[flag] for flag, field in _FIELDS.items() if flag in given}
    if "nucleus" in given or "field" in given:
        changes["centre"] = None
    if "smooth" in given:
        changes["smooth"] = given["smooth"] / 1000
    if "cursors" in given:
        changes["cursors"] = tuple(sorted(given["cursors"]))
    if "mirror" in given.get("curves", ()):
        changes["mirror_image"] = True
    flat = given.get("flat_regions") if "baseline" in given and not base.baseline_regions else None
    if regions := given.get("baseline_region", flat):
        changes["baseline_regions"] = tuple((min(ends), max(ends)) for ends in regions)
    return replace(base, **changes)


def finish_steps(saved: Saved, settings: Settings, args: argparse.Namespace) -> Job[Saved]:
    """Bring a run up to these settings. Here a step that cannot be taken is an error."""
    _check_unit(saved.run, args)
    updated = yield from update_steps(saved, settings)
    if args.find_centre:
        centred = _centred(analysis_of(updated).finished, settings.processing)
        updated = yield from update_steps(updated, replace(settings, processing=centred))
    check_processing(analysis_of(updated), saved.settings)
    return updated


def finished_part(study: Study, part: Derived, args: argparse.Namespace) -> Study:
    """The same for a derived spectrum, whose runs must be fitted."""
    asked = processing_from(args, part.processing)
    study = run_job(results_steps(study.edit(part.key, processing=asked)))
    made = study.result(part.key)
    if isinstance(made, Finished) and args.find_centre:
        study = run_job(results_steps(study.edit(part.key, processing=_centred(made, asked))))
        made = study.result(part.key)
    if isinstance(made, Finished):
        _check_unit(made.run, args)
        if made.problems and asked != part.processing:
            raise InputError(made.problems[0], part.label)
    return study


def _check_unit(run: Run, args: argparse.Namespace) -> None:
    if args.smooth and not run.is_rf:
        raise InputError(f"--smooth is in kHz, but the axis is {run.axis_label}.")


def _centred(finished: Finished, asked: Processing) -> Processing:
    if finished.centre is None:
        raise InputError(NO_CENTRE)
    return centred_on(finished.centre.at, asked, finished.larmor)
