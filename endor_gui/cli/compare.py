"""`endor-cli compare`: a sample less its control, and whether runs have the same shape."""

import argparse
from pathlib import Path
from typing import Any

from endor_gui.analysis import Analysis
from endor_gui.cli import inputs, options, processing
from endor_gui.cli.findings import derived_object, print_derived
from endor_gui.cli.naming import check_targets, write
from endor_gui.cli.options import add_region_flag, checked, number
from endor_gui.cli.output import jsonable, print_json, print_rows, run_job, warn, warn_of
from endor_gui.errors import InputError
from endor_gui.export import check_target
from endor_gui.export.catalogue import DERIVED_EXPORTS, find_export
from endor_gui.export.comparison import COMPARISON_SUFFIXES, check_comparison, export_comparison
from endor_gui.export.entries import Entry, stems_of
from endor_gui.export.origin import notices_of
from endor_gui.export.tables import analysis_of
from endor_gui.export.targets import check_distinct
from endor_gui.findings.wording.storing import SCALE_NEEDED
from endor_gui.finishing import Finished
from endor_gui.finishing.aligning import larmor_shift, shifted_difference_steps
from endor_gui.finishing.summing import shares_of
from endor_gui.formats.disk import blaming
from endor_gui.inference.results import Scan
from endor_gui.storage import Saved
from endor_gui.study import Study
from endor_gui.support.patterns import expand

_USUAL_SCALE = object()
"""`--subtract` with no number."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="subtract a control, compare shapes, and draw runs together",
        description="Fit every run, and test whether each B has the shape of A, whatever its "
        "height. With --subtract, take B off A instead. The exit status is 0 whatever the verdict.",
    )
    parser.add_argument("first", type=Path, metavar="A", help="a run, or a study")
    parser.add_argument("others", nargs="*", type=Path, metavar="B", help="a run to compare with A")
    inputs.add_only_flag(parser)
    options.add_json_flag(parser, "for each B")
    parser.add_argument(
        "--subtract",
        nargs="?",
        type=number(float, 0),
        const=_USUAL_SCALE,
        metavar="SCALE",
        help="A less SCALE times B, in per cent of the echo (default: 1, or matched in --region)",
    )
    meaning = "test, or match SCALE, only here, in MHz; can be repeated"
    add_region_flag(parser, "--region", meaning, repeated=True)
    options.add_test_method_flag(parser)
    options.add_settings_flags(parser)
    options.add_centre_flag(parser)
    group = options.add_export_flags(
        parser,
        "a figure or a table: of the subtraction, of the two shapes, or else of all runs "
        f"({', '.join(COMPARISON_SUFFIXES)})",
    )
    add = group.add_argument
    add("--stacked", action="store_true", help="draw the runs one above another")
    meaning = "export two runs side by side, not their difference"
    add("--together", action="store_true", help=meaning)
    add("--sum", action="store_true", help="export the runs' sum, with its band")
    meaning = "for the sum, one a run, such as 1,2,0.5 (default: all equal)"
    add("--weights", type=checked(_weights), metavar="LIST", help=meaning)
    options.add_style_flags(parser)
    options.add_read_flags(parser)


def _weights(text: str) -> list[float]:
    return [number(float, 0)(part) for part in text.split(",")]


def run(args: argparse.Namespace) -> int:
    writing, targets = options.writing_from(args), [Path(file) for file in args.output]
    args.paths = expand([args.first, *args.others])
    entries = inputs.chosen([x for path in args.paths for x in inputs.entries_in(path, args)], args)
    if len(entries) < 2:
        raise InputError("Give two or more runs to compare.", args.paths[0])
    if args.subtract is not None:
        return _subtract(entries, targets, args)
    weights = args.weights
    if args.sum and not weights:
        weights = [entry.member.weight if entry.member else 1.0 for entry in entries]
    if weights:
        shares_of(weights, len(entries))
        if not targets:
            raise InputError("A sum needs a file to go to. Add -o FILE.")
    for target in targets:
        check_comparison(target, len(entries))
    check_targets(targets, args.paths, args.overwrite)
    analyses = [analysis_of(saved) for saved in _fitted(entries, targets, args)]
    for entry, analysis in zip(entries, analyses, strict=True):
        warn_of(entry.name, notices_of(analysis))
    # Runs that share no stretch of the axis can be shown together all the same.
    untested = targets and (weights or args.together or args.stacked or len(entries) > 2)
    first, scans = entries[0], list[tuple[Entry, Scan]]()
    for entry, other in zip(entries[1:], analyses[1:], strict=True):
        try:
            scans.append((entry, _shapes(analyses[0], other, args)))
        except InputError as error:
            refusal = InputError(error.cause, f"{first.name} and {entry.name}")
            if not untested or other.run.axis_unit != analyses[0].run.axis_unit:
                raise refusal from error
            warn(f"{refusal} They were not tested.")
    paired = scans[0][1] if len(entries) == 2 and scans and not args.together else None
    names = [entry.label or stem for entry, stem in zip(entries, stems_of(entries), strict=True)]
    inks = [(entry.member and entry.member.colour) or n for n, entry in enumerate(entries)]
    for target in targets:
        named = list(zip(names, analyses, strict=True))
        export_comparison(
            named, target, paired, stacked=args.stacked, weights=weights, inks=inks, **writing
        )
        warn(f"Wrote {target}")
    for entry, scan in scans:
        if args.json:
            print_json({"a": first.name, "b": entry.name, **jsonable(scan)})
        else:
            verdict = analyses[0].finished.shown_axis.reword(scan.verdict)
            print_rows([[f"{first.name} and {entry.name}: {verdict}"]])
    return 0


def _fitted(entries: list[Entry], targets: list[Path], args: argparse.Namespace) -> list[Saved]:
    opened = [run_job(entry.open_steps(options.read_options_from(args))) for entry in entries]
    for target in targets:
        check_target(target, [saved.run for saved in opened], args.overwrite, study=True)
    fitted = []
    for entry, saved in zip(entries, opened, strict=True):
        with blaming(Path(entry.name)):
            fitted.append(processing.fitted(saved, args))
    return fitted


def _shapes(first: Analysis, other: Analysis, args: argparse.Namespace) -> Scan:
    method, draws = options.calibration(args, first.settings)
    shift, results = larmor_shift(first.finished, other.finished), (first.result, other.result)
    return run_job(shifted_difference_steps(*results, shift, method, regions=args.region, **draws))


def _subtract(entries: list[Entry], targets: list[Path], args: argparse.Namespace) -> int:
    if len(entries) != 2:
        raise InputError("--subtract takes two runs. From a study, choose them with --only.")
    for flag in ("sum", "weights", "together", "stacked", "test_method"):
        if getattr(args, flag):
            raise InputError(f"--subtract does not go with --{flag.replace('_', '-')}.")
    scale = None if args.subtract is _USUAL_SCALE else args.subtract
    if scale is not None and args.region:
        raise InputError("Give either a SCALE or a --region to match it in, not both.")
    studies = [target for target in targets if target.suffix.lower() == ".h5"]
    for target in set(targets) - set(studies):
        find_export(target, None, DERIVED_EXPORTS)
    check_distinct(targets, args.paths)
    check_targets(targets, args.paths, args.overwrite, studies)
    # The steps are for the difference. A blank could not even take some of them.
    steps = dict.fromkeys(("mirror", "smooth", "bin_points", "cursors", "find_centre"))
    runs = _fitted(entries, targets, argparse.Namespace(**vars(args) | steps))
    names = [entry.label or stem for entry, stem in zip(entries, stems_of(entries), strict=True)]
    for entry, saved in zip(entries, runs, strict=True):
        warn_of(entry.name, saved.run.notices)
    study = Study.of(runs, stems_of(entries) if names[0] == names[1] else names)
    study = study.subtract(0, 1, scale, args.region or ())
    (part,) = study.derived
    study = processing.finished_part(study, part, args)
    made = study.result(part.key)
    if not isinstance(made, Finished):
        refusal = study.results[part.key].refusal
        flags = " Use --subtract SCALE, or --region LOW HIGH." * SCALE_NEEDED.matches(refusal)
        raise InputError(f"{refusal}{flags}", f"{entries[0].name} and {entries[1].name}")
    for target in targets:
        write(study if target in studies else made, target, args)
    if args.json:
        print_json({"a": entries[0].name, "b": entries[1].name, **derived_object(made)})
    else:
        print_derived(part.label, made)
    return 0
