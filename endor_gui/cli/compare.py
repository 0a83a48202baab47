"""`endor-cli compare`: do these runs have the same spectrum?"""

import argparse
from pathlib import Path
from typing import Any

from endor_gui.analysis import Analysis
from endor_gui.cli import options, processing, styling
from endor_gui.cli.naming import check_targets
from endor_gui.cli.output import jsonable, print_json, print_rows, run_job, warn
from endor_gui.errors import InputError
from endor_gui.export import check_target
from endor_gui.export.comparison import COMPARISON_SUFFIXES, check_comparison, export_comparison
from endor_gui.export.origin import notices_of
from endor_gui.export.tables import analysis_of
from endor_gui.export.targets import run_names
from endor_gui.finishing.aligning import larmor_shift, shifted_difference_steps
from endor_gui.finishing.summing import shares_of
from endor_gui.formats.disk import blaming
from endor_gui.inference.results import Scan
from endor_gui.storage.opening import open_steps


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="test whether runs differ, and draw them together",
        description="Fit every run, and test each B against A for a difference that scale and "
        "offset do not explain. The exit status is 0 whatever the verdict.",
    )
    parser.add_argument("first", type=Path, metavar="A", help="a run")
    parser.add_argument("others", nargs="*", type=Path, metavar="B", help="a run to compare with A")
    options.add_json_flag(parser, "for each B")
    options.add_region_flag(
        parser, "--region", action="append", help="test only here, in MHz; can be repeated"
    )
    options.add_test_method_flag(parser)
    options.add_settings_flags(parser)
    processing.add_centre_flag(parser)
    group = parser.add_argument_group("exports")
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a figure or a table: of the difference of two runs, or else of all "
        f"({', '.join(COMPARISON_SUFFIXES)})",
    )
    group.add_argument("--stacked", action="store_true", help="draw the runs one above another")
    group.add_argument(
        "--together", action="store_true", help="export two runs side by side, not their difference"
    )
    group.add_argument("--sum", action="store_true", help="export the runs' sum, with its band")
    group.add_argument(
        "--weights",
        type=options.checked(_weights),
        metavar="LIST",
        help="for the sum, one a run, such as 1,2,0.5 (default: all equal)",
    )
    options.add_writing_flags(group)
    styling.add_flags(parser, curves=False)
    options.add_read_flags(parser)


def _weights(text: str) -> list[float]:
    return [options.number(float, 0)(part) for part in text.split(",")]


def run(args: argparse.Namespace) -> int:
    paths, style = [args.first, *args.others], styling.style_from(args)
    if not args.others:
        raise InputError("Give two or more runs to compare.", args.first)
    weights = args.weights or ([1.0] * len(paths) if args.sum else None)
    if weights:
        shares_of(weights, len(paths))
        if not args.output:
            raise InputError("A sum needs a file to go to. Add -o FILE.")
    for target in args.output:
        check_comparison(target, len(paths))
    check_targets(args.output, paths, args.overwrite)
    analyses = _analyse(paths, args)
    # Runs that share no stretch of the axis can be shown together all the same.
    untested = bool(args.output) and (
        bool(weights) or args.together or args.stacked or len(paths) > 2
    )
    scans: list[tuple[Path, Scan]] = []
    for path, other in zip(paths[1:], analyses[1:], strict=True):
        try:
            scans.append((path, _difference(analyses[0], other, args)))
        except InputError as error:
            refusal = InputError(error.cause, f"{args.first} and {path}")
            if not untested or other.run.axis_unit != analyses[0].run.axis_unit:
                raise refusal from error
            warn(f"{refusal} They were not tested.")
    paired = len(paths) == 2 and scans and not args.together
    for target in args.output:
        export_comparison(
            list(zip(run_names(paths), analyses, strict=True)),
            target,
            scans[0][1] if paired else None,
            stacked=args.stacked,
            overwrite=args.overwrite,
            decimal_comma=args.decimal_comma,
            weights=weights,
            style=style,
        )
        warn(f"Wrote {target}")
    for path, scan in scans:
        if args.json:
            print_json({"a": args.first, "b": path, **jsonable(scan)})
        else:
            verdict = analyses[0].finished.shown_axis.reword(scan.verdict)
            print_rows([[f"{args.first} and {path}: {verdict}"]])
    return 0


def _analyse(paths: list[Path], args: argparse.Namespace) -> list[Analysis]:
    opened = [run_job(open_steps([path], options.read_options_from(args))) for path in paths]
    for saved in opened:
        for target in args.output:
            check_target(target, saved.run, args.overwrite)
    analyses = []
    for path, saved in zip(paths, opened, strict=True):
        with blaming(path):
            settings = options.settings_for(saved, args)
            analyses.append(analysis_of(run_job(processing.finish_steps(saved, settings, args))))
        for notice in notices_of(analyses[-1]):
            warn(f"{path}: {notice}")
    return analyses


def _difference(first: Analysis, other: Analysis, args: argparse.Namespace) -> Scan:
    regions = [tuple(sorted(ends)) for ends in args.region] if args.region else None
    method, draws = options.calibration(args, first.settings)
    shift = larmor_shift(first.finished, other.finished)
    results = (first.result, other.result)
    return run_job(shifted_difference_steps(*results, shift, method, regions=regions, **draws))
