"""`endor-cli fit`: fit runs, say what was found, and export."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from endor_gui import inference
from endor_gui.cli import inputs, options, processing
from endor_gui.cli.findings import fit_object, print_fit
from endor_gui.cli.naming import Planned, plan_exports, write
from endor_gui.cli.output import complain, print_json, run_job, warn, warn_of
from endor_gui.errors import InputError
from endor_gui.export import EXPORTS, FILE_TYPES, check_target
from endor_gui.export.entries import Entry
from endor_gui.export.origin import notices_of
from endor_gui.export.tables import analysis_of, check_covariance, covariance_table
from endor_gui.formats.disk import blaming
from endor_gui.plots.figures.study import overlays_of
from endor_gui.storage import Saved
from endor_gui.study import results_steps
from endor_gui.support.jobs import Job


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="fit runs and export the results",
        description="Fit each PATH as one run. A saved analysis keeps its settings, except those "
        "that flags are given for.",
    )
    meaning = "a file, a folder of one-batch files, or a study"
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=meaning)
    parser.add_argument("--join", action="store_true", help="fit all the paths as one run")
    inputs.add_only_flag(parser)
    options.add_json_flag(parser, "for each run")
    options.add_settings_flags(parser)
    options.add_centre_flag(parser)
    group = parser.add_argument_group("tests", "--flat also tests for flatness.")
    options.add_test_method_flag(group)
    for flag, meaning in (
        ("--bonferroni", "share the normality test's level among all the runs that are given"),
        ("--peaks", "list the peaks, with their errors"),
        ("--model-table", "fit every model and compare them"),
        ("--singular-values", "give the singular values of the phasing's Jacobian"),
        ("--covariance", "add the spectrum's covariance matrix to --json"),
    ):
        group.add_argument(flag, action="store_true", help=meaning)
    meaning = f"export by extension ({', '.join(FILE_TYPES)}), with {{name}} for the run's name"
    options.add_export_flags(parser, meaning, EXPORTS)
    options.add_style_flags(parser)
    options.add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.covariance and not args.json:
        raise InputError("--covariance needs --json. For a file, use --export covariance FILE.")
    options.style_from(args)  # A style that cannot be is refused before any fit.
    status = 0
    entries = [Entry(tuple(args.paths))] if args.join and args.paths[1:] else []
    for path in () if entries else args.paths:
        try:
            entries += inputs.entries_in(path, args)
        except InputError as error:
            status = complain(error)
    if not (entries := entries and inputs.chosen(entries, args)):
        return status
    each, shared = plan_exports(entries, options.exports_from(args), args.overwrite)
    kept, study = [], entries[0].study if len({entry.study for entry in entries}) == 1 else None
    for entry, exports in zip(entries, each, strict=True):
        try:
            saved = _fitted(entry, exports, args, len(entries) if args.bonferroni else 1)
            drawn = []
            if entry.study and entry.member:
                study = study and study.edit(entry.member.key, saved=saved)
                member = replace(entry.member, saved=saved)
                drawn = overlays_of(entry.study, member) if exports else []
            for what, target in exports:
                write(saved, target, args, what=what, overlays=drawn)
            _show(entry, saved, args)
        except InputError as error:
            status = complain(error)
        else:
            kept += [saved] if shared else []
    for what, target in shared if kept else ():
        if study and (what == "analysis" or len(kept) == len(study.members)):
            write(run_job(results_steps(study)), target, args)
        else:
            from endor_gui.export.report import write_report

            write_report(kept, target)
            warn(f"Wrote {target}")
    return status


def _fitted(entry: Entry, exports: Planned, args: argparse.Namespace, runs: int) -> Saved:
    saved = run_job(entry.open_steps(options.read_options_from(args)))
    with blaming(Path(entry.name)):
        for _, target in exports:
            check_target(target, saved.run, args.overwrite)
        if any(what == "covariance" for what, _ in exports) or args.covariance:
            check_covariance(saved.run, options.settings_for(saved, args))
        return run_job(_test_steps(processing.fitted(saved, args), args, runs))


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


def _show(entry: Entry, saved: Saved, args: argparse.Namespace) -> None:
    analysis = analysis_of(saved)
    extras = {}
    if args.singular_values:
        extras["singular_values"] = inference.phasing_singular_values(analysis.result)
    if args.covariance:
        extras["covariance"] = covariance_table(analysis)["covariance"]
    warn_of(entry.name, notices_of(analysis))
    if args.json:
        label = {"label": entry.label} if entry.label else {}
        print_json({"path": entry.paths[0], **label, **fit_object(saved), **extras})
    else:
        print_fit(entry.name, saved, extras.get("singular_values"), args.peaks)
