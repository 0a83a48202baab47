"""`endor-cli fit`: fit runs, say what was found, and export."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from endor_gui import inference
from endor_gui.cli import options, processing, styling
from endor_gui.cli.findings import fit_object, print_fit
from endor_gui.cli.naming import plan_exports
from endor_gui.cli.output import BAD_INPUT, complain, print_json, run_job, warn
from endor_gui.errors import InputError
from endor_gui.export import EXPORTS, FILE_TYPES, check_target, export_file
from endor_gui.export.origin import notices_of
from endor_gui.export.tables import analysis_of
from endor_gui.formats.disk import blaming
from endor_gui.storage import Saved
from endor_gui.storage.opening import open_steps
from endor_gui.support.jobs import Job


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="fit runs and export the results",
        description="Fit each PATH as one run. A saved analysis keeps its settings, except those "
        "that flags are given for.",
    )
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a file, or a folder of one-batch files"
    )
    parser.add_argument("--join", action="store_true", help="fit all the paths as one run")
    options.add_json_flag(parser, "for each run")
    options.add_settings_flags(parser)
    processing.add_centre_flag(parser)
    _add_question_flags(parser.add_argument_group("tests", "--flat also tests for flatness."))
    _add_export_flags(parser.add_argument_group("exports"))
    styling.add_flags(parser)
    options.add_read_flags(parser)


def _add_question_flags(group: Any) -> None:
    options.add_test_method_flag(group)
    for flag, meaning in (
        ("--bonferroni", "share the normality test's level among all the runs that are given"),
        ("--peaks", "list the peaks, with their errors"),
        ("--model-table", "fit every model and compare them"),
        ("--singular-values", "give the singular values of the phasing's Jacobian"),
        ("--covariance", "add the spectrum's covariance matrix to --json"),
    ):
        group.add_argument(flag, action="store_true", help=meaning)


def _add_export_flags(group: Any) -> None:
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=f"export by extension ({', '.join(FILE_TYPES)}); can be repeated; "
        "{name} stands for the run's file name",
    )
    group.add_argument(
        "--export",
        action="append",
        default=[],
        nargs=2,
        metavar=("WHAT", "FILE"),
        help="export one of: " + ", ".join(dict.fromkeys(export.what for export in EXPORTS)),
    )
    options.add_writing_flags(group)


def run(args: argparse.Namespace) -> int:
    if args.covariance and not args.json:
        raise InputError("--covariance needs --json. For a file, use --export covariance FILE.")
    styling.style_from(args)
    runs = [args.paths] if args.join else [[path] for path in args.paths]
    requests = [*((None, file) for file in args.output), *args.export]
    plan = plan_exports(runs, requests, args.overwrite)
    status, reported = 0, []
    for paths, exports in zip(runs, plan.each, strict=True):
        try:
            saved = _fit_and_export(paths, exports, args, len(runs) if args.bonferroni else 1)
            _show(paths[0], saved, args)
        except InputError as error:
            complain(error)
            status = BAD_INPUT
        else:
            reported += [saved] if plan.reports else []
    for target in plan.reports if reported else ():
        from endor_gui.export.report import write_report

        write_report(reported, target)
        warn(f"Wrote {target}")
    return status


def _fit_and_export(
    paths: list[Path], exports: list[tuple[str, Path]], args: argparse.Namespace, runs: int
) -> Saved:
    saved = run_job(open_steps(paths, options.read_options_from(args)))
    for _, target in exports:
        check_target(target, saved.run, args.overwrite)
    with blaming(paths[0]):
        saved = run_job(processing.finish_steps(saved, options.settings_for(saved, args), args))
        saved = run_job(_test_steps(saved, args, runs))
    for what, target in exports:
        writing = {"overwrite": args.overwrite, "decimal_comma": args.decimal_comma}
        export_file(saved, target, what=what, style=styling.style_from(args), **writing)
        warn(f"Wrote {target}")
    return saved


def _test_steps(saved: Saved, args: argparse.Namespace, runs: int) -> Job[Saved]:
    """Add the tests that were asked for. Saved ones stand unless a method is named."""
    analysis, settings = analysis_of(saved), saved.settings
    result, regions = analysis.result, settings.flat_regions
    method, draws = options.calibration(args, settings)
    if args.test_method or runs > 1:
        goodness = yield from inference.goodness_steps(result, method, runs=runs, **draws)
        saved = replace(saved, analysis=replace(analysis, goodness=goodness))
    if regions and (args.test_method or saved.flatness is None):
        flatness = yield from inference.flatness_steps(result, regions, method, **draws)
        saved = replace(saved, flatness=flatness)
    if args.model_table and not saved.model_table:
        rows = yield from inference.model_table_steps(result, regions)
        saved = replace(saved, model_table=rows)
    return saved


def _show(path: Path, saved: Saved, args: argparse.Namespace) -> None:
    analysis = analysis_of(saved)
    extras = {}
    if args.singular_values:
        extras["singular_values"] = inference.phasing_singular_values(analysis.result)
    if args.covariance:
        extras["covariance"] = inference.spectrum_covariance(analysis.result)
    for notice in notices_of(analysis):
        warn(f"{path}: {notice}")
    if args.json:
        print_json({"path": path, **fit_object(saved), **extras})
    else:
        print_fit(path, saved, extras.get("singular_values"), args.peaks)
