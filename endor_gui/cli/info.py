"""`endor-cli info`: what a file holds, with no fit."""

import argparse
from pathlib import Path
from typing import Any

from endor_gui.cli import options
from endor_gui.cli.inputs import entries_in
from endor_gui.cli.options import add_read_flags, read_options_from
from endor_gui.cli.output import complain, print_json, print_rows, run_job, warn_of
from endor_gui.errors import InputError
from endor_gui.export.origin import batch_ranges, clock_text, describe_settings
from endor_gui.formats import describe, outline_of
from endor_gui.storage import Saved


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("info", help="say what a file holds, without fitting it")
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a file, a folder or a study"
    )
    parser.add_argument("--parameters", action="store_true", help="list all of its parameters")
    parser.add_argument(
        "--contents",
        action="store_true",
        help="list its columns or arrays, as the reading flags name them, and read no run",
    )
    options.add_json_flag(parser, "for each run")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    status = 0
    for path in args.paths:
        try:
            if args.contents:
                _print_contents(path, args.json)
            else:
                _print_runs(path, args)
        except InputError as error:
            status = complain(error)
    return status


def _print_runs(path: Path, args: argparse.Namespace) -> None:
    """A study has several."""
    for entry in entries_in(path, args):
        saved = run_job(entry.open_steps(read_options_from(args)))
        warn_of(entry.name, saved.run.notices)
        if args.json:
            print_json({"path": path, "label": entry.label or None, **_facts(saved)})
        else:
            print_rows([[entry.name]])
            print_rows(_run_rows(saved) + _saved_rows(saved), "  ")
            print_rows(list(saved.run.parameters.items()) if args.parameters else [], "    ")


def _print_contents(path: Path, as_json: bool) -> None:
    outline = outline_of(path)
    cells = zip(*outline.rows[:3], strict=False)
    columns = [
        (str(n), label, ", ".join(first))
        for n, (label, first) in enumerate(zip(outline.labels, cells, strict=False), 1)
    ]
    if as_json:
        print_json({"path": outline.file, "columns": columns, "arrays": outline.arrays})
    else:
        neither = [["It is neither a table nor a file of arrays."]]
        print_rows([[str(outline.file)]])
        print_rows(columns or outline.arrays or neither, "  ")


def _facts(saved: Saved) -> dict[str, Any]:
    names = (
        *("title", "simulated", "batches", "points", "axis_name", "axis_unit", "axis"),
        *("field_tesla", "microwave_ghz", "started", "times", "parameters", "sources", "notices"),
        *("order", "sweeps"),
    )
    return {
        **{name: getattr(saved.run, name) for name in names},
        "experiment": describe(saved.run),
        "fitted": saved.analysis is not None,
        "notes": saved.notes,
        "log": saved.log,
    }


def _run_rows(saved: Saved) -> list[tuple[str, str]]:
    run = saved.run
    rows = {
        "Title": run.title,
        "Data": "simulated" if run.simulated else "",
        "Batches": str(run.batches),
        "Points": str(run.points),
        "Axis": f"{run.axis_label}, {run.axis.min():.9g} to {run.axis.max():.9g}",
        "Signal": "complex" if run.signal.imag.any() else "real only",
        "RF order" if run.is_rf else "Order": run.order or "",
        "Sweeps a batch": f"{run.sweeps:g}" if run.sweeps else "",
        **dict(describe(run).rows()),
        "Started": clock_text(run.started) if run.started else "",
        "Duration": "" if run.times is None else f"{(run.times[-1] - run.times[0]) / 60:.1f} min",
        "Files": str(len(run.sources)),
    }
    return [row for row in rows.items() if row[1]]


def _saved_rows(saved: Saved) -> list[tuple[str, str]]:
    rows = []
    if saved.analysis is not None:
        settings = saved.analysis.settings
        rows += [
            ("Saved fit", f"{settings.model}: {saved.analysis.result.choice}"),
            ("Left out", batch_ranges(sorted(settings.excluded)) or "none"),
            *describe_settings(settings, saved.run.axis_unit).items(),
        ]
    rows += [("Notes", saved.notes)] if saved.notes else []
    return rows + [
        ("Log", f"{clock_text(entry.time)}, batch {entry.batch + 1}, {entry.kind}: {entry.text}")
        for entry in saved.log
    ]
