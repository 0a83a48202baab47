"""`endor-cli study`: gather runs in one file, edit it, and export what is made of them."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from endor_gui.analysis import CORRECTABLE
from endor_gui.cli import inputs, options, processing
from endor_gui.cli.findings import derived_object, print_derived
from endor_gui.cli.naming import check_targets, write
from endor_gui.cli.options import add_read_flags, add_region_flag, number
from endor_gui.cli.output import (
    BAD_INPUT,
    complain,
    print_json,
    print_rows,
    rows_of,
    run_job,
    warn_of,
)
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export import STUDY_EXPORTS, exports_for
from endor_gui.export.catalogue import find_export
from endor_gui.export.comparison import members_table, run_cells
from endor_gui.export.distance import distance_summary
from endor_gui.export.origin import notices_of
from endor_gui.export.style import checked_colour
from endor_gui.export.tables import analysis_of
from endor_gui.finishing import Finished
from endor_gui.formats.disk import blaming
from endor_gui.plots.figures.study import overlays_of
from endor_gui.storage.opening import update_steps
from endor_gui.study import Derived, Member, Study, results_steps

_POSITIVE = number(float, 1e-9)


def _yes(text: str) -> bool:
    if text.lower() not in ("yes", "no"):
        raise ValueError(f"{text!r} is neither yes nor no")
    return text.lower() == "yes"


_EDITS: dict[str, tuple[str, Any]] = {
    "label": ("label", str),
    "colour": ("colour", lambda text: text and checked_colour(text)),
    "weight": ("weight", number(float, 0)),
    "shown": ("shown", _yes),
    "notes": ("notes", str),
    "k": ("scale", number(float, 0)),
    "field": ("field_tesla", _POSITIVE),
    "nucleus": ("nucleus", options.nucleus_flag),
    "tau": ("tau_us", _POSITIVE),
    "microwave": ("microwave_ghz", _POSITIVE),
    "sequence": ("sequence", str.capitalize),
    "pulses": ("pulses_ns", lambda text: tuple(map(_POSITIVE, text.split(",")))),
    "rf-pulse": ("rf_pulse_us", _POSITIVE),
}
"""What `--set` takes: the field of a part or of the experiment, and how to read its value."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "study",
        help="gather runs in a study, edit it, and export it",
        description="Make one study of all the paths, change it as the flags say, fit what is out "
        "of date, and list it. Nothing is written without -o: to change a study in place, add "
        "-o STUDY.h5 --overwrite.",
    )
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a run or a study")
    options.add_json_flag(parser, "with the runs and the results")
    group = parser.add_argument_group("the study", "These are applied in this order.")
    add, listed = group.add_argument, {"action": "append", "default": []}
    add("--name", help="the study's title")
    add("--labels", metavar="LIST", help="one for each run, such as gx,gy,gz")
    add("--remove", metavar="LABEL", help="a run or another part; can be repeated", **listed)
    add(
        "--subtract",
        nargs="+",
        metavar=("SAMPLE CONTROL", "K"),
        help="add the sample less K times the control (default: 1, or matched in --region)",
        **listed,
    )
    add_region_flag(group, "--region", "where to match K, in MHz", repeated=True)
    add("--sum", nargs="*", metavar="LABEL", help="add the weighted sum of these, or all", **listed)
    add(
        "--overlay",
        nargs=2,
        metavar=("FILE", "LABEL"),
        help="draw a file of two columns over this spectrum, or over a joint fit's P(r)",
        **listed,
    )
    add(
        "--set",
        nargs="+",
        metavar=("LABEL", "NAME=VALUE"),
        help=f"edit a part, or all runs with the label 'all': {', '.join(_EDITS)}. The field is in "
        "T, the microwave in GHz, tau and rf-pulse in µs, pulses in ns. "
        "An empty value undoes a correction",
        **listed,
    )
    inputs.add_only_flag(group, "apply the flags below only to this run or derived spectrum")
    options.add_settings_flags(parser)
    options.add_centre_flag(parser)
    group = options.add_export_flags(
        parser,
        "the study (.h5), its report (.pdf), or all spectra as a figure or a table",
        STUDY_EXPORTS,
    )
    group.add_argument("--part", metavar="LABEL", help="export this spectrum or joint fit alone")
    options.add_style_flags(parser)
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    options.style_from(args)  # A style that cannot be is refused before any fit.
    asked = [(what, Path(file)) for what, file in options.exports_from(args)]
    whole = [file for _, file in asked if file.suffix.lower() == ".h5" and not args.part]
    check_targets([file for _, file in asked], args.paths, args.overwrite, studies=whole)
    study = _edited(inputs.study_from(args.paths, args), args)
    for what, file in asked:
        find_export(file, what, exports_for(study, args.part))
    study = _fitted(study, args)
    failed = _show(study, args)
    # The study comes first, so that an export that fails does not cost the edits.
    for what, file in sorted(asked, key=lambda export: export[1] not in whole):
        write(study, file, args, what=what, part=args.part)
    return BAD_INPUT if failed else 0


def _edited(study: Study, args: argparse.Namespace) -> Study:
    study = replace(study, title=study.title if args.name is None else args.name)
    if args.labels:
        labels = [label.strip() for label in args.labels.split(",")]
        named = Study.of(study.members, labels).members
        # By way of their keys, so that two runs can swap their labels.
        for key, label in [*((x.key, x.key) for x in named), *((x.key, x.label) for x in named)]:
            study = study.edit(key, label=label)
    for label in args.remove:
        study = study.without(label)
    if not study.members:
        raise InputError("The study would have no runs left.")
    if args.region and all(words[2:] for words in args.subtract):
        raise InputError("--region says where to match K, so it needs --subtract without a K.")
    for words in args.subtract:
        if len(words) not in (2, 3):
            raise InputError("--subtract takes the labels of a sample and a control, and maybe K.")
        scale = _value("k", words[2]) if words[2:] else None
        regions = args.region if args.region and scale is None else ()
        study = study.subtract(words[0], words[1], scale, regions)
    for labels in args.sum:
        study = study.sum(labels or None)
    for file, label in args.overlay:
        study = study.overlay(file, label)
    for label, *changes in args.set:
        every = label == "all" and "all" not in (part.label for part in study.parts)
        for part in study.members if every else [study[label]]:
            for change in changes or [""]:
                study = _set(study, part.key, change)
    return study


def _value(name: str, text: str) -> Any:
    try:
        return _EDITS[name][1](text)
    except (ValueError, argparse.ArgumentTypeError) as error:
        raise InputError(f"{name}: {error}") from error


def _set(study: Study, key: str, change: str) -> Study:
    name, equals, text = change.partition("=")
    if not equals or name not in _EDITS:
        raise InputError(
            f"--set takes NAME=VALUE, with one of {', '.join(_EDITS)}: not {change!r}."
        )
    field, part = _EDITS[name][0], study[key]
    if field in CORRECTABLE:
        return study.apply(key, **{field: _value(name, text) if text else None})
    is_difference = isinstance(part, Derived) and part.kind == "difference"
    if (name == "k" and not is_difference) or (name == "notes" and not isinstance(part, Member)):
        raise InputError(f"{part.label} has no {name}.")
    if name == "label" and not text.strip():
        raise InputError("A label cannot be empty.")
    return study.edit(key, **{field: _value(name, text)} | ({"regions": ()} if name == "k" else {}))


def _fitted(study: Study, args: argparse.Namespace) -> Study:
    """Brought up to date, with the flags applied to all parts or to those that `--only` names."""
    parts = [study[label] for label in args.only or ()] or [*study.members, *study.derived]
    if other := next((part for part in parts if not isinstance(part, Member | Derived)), None):
        raise InputError(f"{other.label} is not a spectrum, so it has no such settings.")
    for member in study.members:
        with blaming(Path(member.label)):
            if member in parts:
                saved = processing.fitted(member.saved, args)
            else:
                saved = run_job(update_steps(member.saved, member.saved.settings))
            study = study.edit(member.key, saved=saved)
    for part in study.derived:
        if part in parts:
            study = processing.finished_part(study, part, args)
    return run_job(results_steps(study))


def _show(study: Study, args: argparse.Namespace) -> bool:
    """Print the study. True if something in it could not be made."""
    results = {part: study.result(part.key) for part in (*study.derived, *study.joints)}
    errors = [f"{x.label}: {study.results[x.key].refusal}" for x in results if results[x] is None]
    for member in study.members:
        warn_of(member.label, notices_of(analysis_of(member.saved)))
    verdicts = []
    for spectrum in (*study.members, *(part for part in study.derived if results[part])):
        try:
            verdicts += [each.verdict for each in overlays_of(study, spectrum)]
        except InputError as error:
            errors.append(f"{spectrum.label}: {error}")
    spectra = {x.label: made for x, made in results.items() if isinstance(made, Finished)}
    distances = {x.label: found for x, found in results.items() if isinstance(found, Distance)}
    if args.json:
        runs = rows_of(members_table(study)[0])
        derived = {label: derived_object(made) for label, made in spectra.items()}
        joints = {label: distance_summary(found) for label, found in distances.items()}
        made = {"derived": derived, "joints": joints, "overlays": verdicts, "errors": errors}
        print_json({"title": study.title, "runs": runs, **made})
    else:
        headings, rows = run_cells(study)
        print_rows([[study.title]] if study.title else [])
        print_rows([headings, *rows])
        for label, each in spectra.items():
            print_derived(label, each)
        print_rows([[f"{label}: {found.sentence}"] for label, found in distances.items()])
        print_rows([[verdict] for verdict in verdicts])
    for cause in errors:
        complain(cause)
    return bool(errors)
