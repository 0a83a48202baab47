"""`endor-cli distance`: how far is the nucleus from the spin label?"""

import argparse
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

from endor_gui.analysis import Settings
from endor_gui.cli import inputs, options
from endor_gui.cli.naming import check_targets
from endor_gui.cli.output import print_json, print_rows, run_job, warn, warn_of
from endor_gui.distance import FORMS, LABELS, Distance, DistanceSettings, SpinLabel
from endor_gui.distance.settings import parse_transition
from endor_gui.errors import InputError
from endor_gui.export import check_target, export_file
from endor_gui.export.distance import distance_facts, distance_summary
from endor_gui.export.tables import analysis_of
from endor_gui.findings.wording.storing import PART_MISSING
from endor_gui.formats.disk import blaming
from endor_gui.plots.figures.distance import distance_of
from endor_gui.spin.labels import label_named
from endor_gui.storage.opening import update_steps
from endor_gui.study import Joint, Study
from endor_gui.study.joint import joint_steps
from endor_gui.study.parts import Outcome
from endor_gui.study.results import results_steps

_QUANTITIES = {
    "distance": "distance",
    "spread": "spread",
    "second": "second",
    "share": "share",
    "width": "width_khz",
    "centre": "centre_mhz",
    "scale": "scale",
    "offset": "offset",
    "a_iso": "a_iso_khz",
    "lorentzian": "lorentzian",
    "order": "order",
}
"""The name on the command line of each field of `DistanceSettings` that can be fixed."""
_TABLES = (".csv", ".mat")
_OUTPUTS = dict.fromkeys((*_TABLES, ".png", ".svg"), "distance") | {".m": "easyspin"}
_OUTPUTS |= {".pdf": "", ".h5": ""}
"""The export that each extension of `--output` stands for. An empty one holds everything."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "distance",
        help="fit a distance to a Mims doublet",
        description="Fit the Mims pattern, and give the distance with its interval. Several runs "
        "of a sample, at other fields or τ, are fitted together. A study gives its stored result. "
        "The exit status is 0 whatever the verdict.",
    )
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a run or a study")
    inputs.add_only_flag(parser)
    parser.add_argument("--joint", metavar="LABEL", help="which joint fit, if a study has several")
    options.add_json_flag(parser, "with the result")
    add_distance_flags(parser).add_argument(
        "--weights",
        type=options.checked(_numbers),
        metavar="LIST",
        help="add the runs up with these weights first, such as 1,2,1",
    )
    group = parser.add_argument_group("exports")
    files = partial(group.add_argument, action="append", default=[], type=Path, metavar="FILE")
    files(
        "-o",
        "--output",
        help="a table, an EasySpin script, the report, a figure, or the saved analysis or study "
        f"({', '.join(_OUTPUTS)}); can be repeated",
    )
    files("--curve", help="a table of the spectrum and the fitted curve")
    files("--distribution", help="a table of the free P(r) with its band")
    group.add_argument(
        "--predicted", type=Path, metavar="FILE", help="two columns, Å and P(r), to draw over ours"
    )
    options.add_writing_flags(group)
    options.add_settings_flags(parser)
    options.add_read_flags(parser)


def add_distance_flags(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("distance")
    add = group.add_argument
    number = partial(add, type=options.number(float), metavar="MICROSECONDS")
    repeated = partial(add, action="append", default=[])
    add(
        "--tau",
        action="extend",
        type=options.checked(_numbers),
        metavar="MICROSECONDS",
        help="τ, if the file does not say or is wrong; repeat it to give each run its own",
    )
    add(
        "--spin-label",
        type=options.checked(_label),
        metavar="NAME",
        help=f"{', '.join(LABELS)}, or your own gx,gy,gz with any 14N couplings Ax,Ay,Az in MHz",
    )
    add(
        "--transition",
        action="extend",
        type=options.checked(lambda text: [parse_transition(x) for x in text.split(",")]),
        metavar="MS",
        help="for gd, the smaller mS, as in --transition=-5/2 (default: -1/2, the central line); "
        "repeat it to give each run its own",
    )
    number("--rf-pulse", help="its length, if the file does not say; it sets the least line width")
    number(
        "--shift-span",
        metavar="PPM",
        help="the span to expect of the shift tensor (default: 200 for 19F); 0 leaves it out",
    )
    add("--form", choices=list(FORMS), help="default: auto, the simplest that fits")
    number("--g", metavar="G", help="the electron's g (default: the label's, or 2.0023)")
    repeated(
        "--fix",
        type=options.checked(_fixed),
        metavar="NAME=VALUE",
        help="hold distance, spread or second (Å), width or a_iso (kHz), centre (MHz), "
        "share, lorentzian or order (0 to 1), scale or offset; can be repeated",
    )
    repeated(
        "--free",
        type=options.checked(_quantity),
        metavar="NAME",
        help="fit a_iso or lorentzian, which are otherwise 0; can be repeated",
    )
    number("--phase-memory", help="T_m, for advice on the next run's τ")
    return group


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{text!r} is not a number, or a list such as 1,2.5") from None


def _label(text: str) -> SpinLabel:
    if not text[:1].isdecimal():
        return label_named(text)
    values: Any = _numbers(text)
    if len(values) not in (1, 3, 6):
        raise ValueError(f"{text!r} is not g, gx,gy,gz or gx,gy,gz,Ax,Ay,Az")
    return SpinLabel("own", values[:3], values[3:] or (0, 0, 0))


def _quantity(name: str) -> str:
    try:
        return _QUANTITIES[name.strip().lower().replace("-", "_")]
    except KeyError:
        raise ValueError(f"{name!r} is not one of {', '.join(_QUANTITIES)}") from None


def _fixed(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    field = _quantity(name)
    try:
        return field, float(value)
    except ValueError:
        raise ValueError(f"{text!r} needs a number, as in width=20") from None


def _changes(args: argparse.Namespace) -> dict[str, Any]:
    """The fields of `DistanceSettings` that flags were given for, but τ."""
    given = {"form": args.form, "g": args.g, "phase_memory_us": args.phase_memory}
    given |= {"spin_label": args.spin_label, "rf_pulse_us": args.rf_pulse}
    given["shift_span_ppm"] = args.shift_span
    if m_s := args.transition:
        given |= {"transition": m_s[0], "transitions": tuple(m_s) if len(m_s) > 1 else ()}
    elif args.spin_label and args.spin_label.spin == 0.5:
        given |= {"transition": -0.5, "transitions": ()}
    changes = {name: value for name, value in given.items() if value is not None}
    return changes | dict.fromkeys(args.free) | dict(args.fix)


def with_distance(settings: Settings, args: argparse.Namespace) -> Settings:
    """For one run: any of the flags asks for a distance."""
    if args.tau and len(args.tau) > 1:
        raise InputError(f"There is one run, but {len(args.tau)} values of τ.")
    changes = _changes(args) | ({"tau_us": args.tau[0]} if args.tau else {})
    if not changes:
        return settings
    return replace(settings, distance=replace(settings.distance or DistanceSettings(), **changes))


def run(args: argparse.Namespace) -> int:
    targets = _targets(args)
    study = inputs.study_from(args.paths, args)
    alone = len(study.parts) == 1 and not (args.weights or args.predicted)
    studies = [] if alone else [path for path in args.output if path.suffix.lower() == ".h5"]
    in_place = alone and args.paths[0].suffix.lower() == ".h5"
    check_targets([x for x, _ in targets], [] if in_place else args.paths, args.overwrite, studies)
    for path, _ in targets:
        check_target(path, study.runs, args.overwrite, study=path in studies)
    if alone:
        study, joint = _fitted(study, study.labels, args, own_distance=True), None
        found = distance_of(analysis_of(study.members[0].saved))
        if found.state == "refused":
            raise InputError(found.sentence, args.paths[0])
    else:
        if not studies and all(path.suffix.lower() != ".h5" for path in args.paths):
            study = _named_by_files(study)
        study, joint, found = _with_joint(study, args)
    for key in _runs_of(study, joint) if found.state == "no-tau" else ():
        if not study[key].analysis.experiment.tau_us:
            cause = "The file does not say what τ was. Give it with --tau."
            raise InputError(cause, _place_of(study, key, args))
    if args.distribution and found.distribution is None:
        raise InputError("--distribution needs --form distribution.")
    for path, what in targets:
        part = joint.key if joint and what else None
        writing = {"overwrite": args.overwrite, "decimal_comma": args.decimal_comma, "part": part}
        export_file(study if joint else study[0].saved, path, what=what or None, **writing)
        warn(f"Wrote {path}")
    if args.json:
        print_json({"paths": args.paths, **(distance_summary(found) or {})})
        return 0
    print_rows([[found.sentence]])
    print_rows(distance_facts(found), indent="  ")
    remarks = [f"Warning: {text}" for text in found.doubts[1:] + found.warnings]
    remarks += [found.leaves_out, found.advice.sentence if found.advice else ""]
    for text in filter(None, remarks):
        print_rows([[text]])
    return 0


def _targets(args: argparse.Namespace) -> list[tuple[Path, str]]:
    """Each file to write, with its export."""
    targets = []
    for paths, exports in (
        (args.output, _OUTPUTS),
        (args.curve, dict.fromkeys(_TABLES, "distance-curve")),
        (args.distribution, dict.fromkeys(_TABLES, "distance-distribution")),
    ):
        for path in paths:
            if path.suffix.lower() not in exports:
                raise InputError(f"End the name in {', '.join(exports)}.", path)
            targets.append((path, exports[path.suffix.lower()]))
    return targets


def _runs_of(study: Study, joint: Joint | None) -> list[str]:
    """The keys of the runs that it rests on, also through a difference or a sum."""
    return [member.key for member in (study.members_of(joint) if joint else study.members)]


def _named_by_files(study: Study) -> Study:
    names = [Path(member.paths[0]).name for member in study.members]
    if len(set(names)) < len(names):
        return study
    pairs = zip(study.members, names, strict=True)
    return replace(study, members=tuple(replace(member, label=name) for member, name in pairs))


def _fitted(
    study: Study, names: list[str], args: argparse.Namespace, own_distance: bool = False
) -> Study:
    for member in (study[name] for name in names):
        place = _place_of(study, member.key, args)
        with blaming(place):
            settings = options.settings_for(member.saved, args)
            if own_distance:
                asked = replace(settings, distance=settings.distance or DistanceSettings())
                settings = with_distance(asked, args)
            saved = run_job(update_steps(member.saved, settings))
        warn_of(place, analysis_of(saved).notices)
        study = study.edit(member.key, saved=saved)
    return study


def _place_of(study: Study, key: str, args: argparse.Namespace) -> Path:
    """The path as it was typed, or the run's label in a study."""
    keys = [member.key for member in study.members]
    return args.paths[keys.index(key)] if len(keys) == len(args.paths) else Path(study[key].label)


def _joint_asked(study: Study, args: argparse.Namespace) -> Joint:
    """The study's own, or else a new one of all runs, changed where a flag says so."""
    named = [joint for joint in study.joints if args.joint in (None, joint.label)]
    if len(named) > 1:
        labels = ", ".join(joint.label for joint in named)
        raise InputError(f"The study has several joint fits. Choose with --joint: {labels}.")
    own = study.members[0].saved.settings.distance or DistanceSettings()
    everything = tuple(member.key for member in study.members)
    new = Joint(args.joint or "Distance", everything, replace(own, tau_us=None))
    joint = named[0] if named else new
    if args.only:
        joint = replace(joint, parts=tuple(study[label].key for label in dict.fromkeys(args.only)))
    elif len(args.paths) > 1:
        joint = replace(joint, parts=everything)
    settings = replace(joint.settings, **_changes(args))
    return replace(joint, settings=settings, summed=joint.summed or bool(args.weights))


def _with_joint(study: Study, args: argparse.Namespace) -> tuple[Study, Joint, Distance]:
    joint = _joint_asked(study, args)
    keys = _runs_of(study, joint)
    if args.tau and len(args.tau) not in (1, len(keys)):
        raise InputError(f"There are {len(keys)} runs, but {len(args.tau)} values of τ.")
    if args.weights and len(args.weights) != len(joint.parts):
        raise InputError(f"There are {len(joint.parts)} runs, but {len(args.weights)} weights.")
    for key, tau in zip(keys, cycle(args.tau or [])):
        study = study.apply([key], tau_us=DistanceSettings(tau_us=tau).tau_us)
    for key, weight in zip(joint.parts, args.weights or [], strict=False):
        study = study.edit(key, weight=weight)
    # No joint fit is worked out here but this one.
    joints = {each.key: each for each in (*study.joints, joint)}
    study = _fitted(replace(study, joints=()), keys, args)
    study = run_job(results_steps(study))
    study = replace(study, joints=tuple(joints.values()))
    if args.predicted:
        study = study.overlay(args.predicted, joint.key)
    found = study.result(joint.key)
    if not isinstance(found, Distance):
        for key in joint.parts:
            if not study.find(key):
                raise InputError(PART_MISSING(), joint.label)
            if key not in keys and study.result(key) is None:
                raise InputError(study.results[key].refusal, study[key].label)
        found = run_job(joint_steps(study, joint))
        results = {**study.results, joint.key: Outcome(found, basis=study.basis(joint.key))}
        study = replace(study, results=results)
    return study, joint, found
