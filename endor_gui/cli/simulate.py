"""`endor-cli simulate`: write a run with a known truth as BES3T, at once or over time."""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.cli import options
from endor_gui.errors import InputError
from endor_gui.formats import companions, data_files, read_dataset, write_run
from endor_gui.formats.disk import check_count
from endor_gui.run import ORDERS, Run
from endor_gui.simulation import FAULTS, PRESETS, SERIES, Scenario, simulate

_FORMS = {
    "rows": "one 2-D file",
    "folder": "a folder with a file a batch",
    "sum": "one 1-D file with the running sum",
    "mean": "one 1-D file with the running mean",
}
_FLAWS = {
    "pause": "the share of a batch's time between sweeps",
    "decay": "the share of the echo lost in 200 batches",
    "gain_flicker": "in units of the receiver's noise",
    "phase_flicker": "in units of the receiver's noise",
    "pickup": "the factor on the noise in one stretch of the axis",
    "bad_shots": "the share of points that lose a tenth of their echo",
    "loud_batches": "the share of batches with 3 times the noise",
    "wave": "its size over the spectrum's",
    "lag_rad": "how far the ENDOR effect is out of phase with the echo",
    "heating": "a baseline's height after 200 batches, over the tallest line's",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="write a simulated run as BES3T",
        description="Write a simulated run, at once or batch by batch for `watch` to follow.",
    )
    add, count = parser.add_argument, options.number
    add("path", type=Path, metavar="PATH", help="a file that ends in .DSC, or else a folder")
    add(
        "--preset",
        choices=[*PRESETS, *SERIES],
        default="davies-263",
        help=f"default: %(default)s. {', '.join(SERIES)} makes a folder with a file a run",
    )
    add("--batches", type=count(int, 1), metavar="N", help="default: the preset's")
    add("--points", type=count(int, 8), metavar="N", help="default: the preset's")
    add("--seed", type=count(int, 0), default=0, help="the same seed gives the same run")
    add(
        "--fault",
        type=options.checked(_parse_fault),
        action="append",
        default=[],
        metavar="NAME@BATCH",
        help=f"such as spike@40; can be repeated. {_listed(FAULTS)}",
    )
    add("--order", choices=ORDERS, help="the RF order; default: the preset's")
    add("--ideal", action="store_true", help="start from the preset without its flaws")
    add(
        "--flaw",
        type=options.checked(_parse_flaw),
        action="append",
        default=[],
        metavar="NAME=SIZE",
        help=f"such as gain_flicker=1; can be repeated. {_listed(_FLAWS)}",
    )
    add("--every", type=count(float, 0), metavar="SECONDS", help="write a batch this often")
    add("--form", choices=_FORMS, help=f"default: by PATH. {_listed(_FORMS)}")
    add("--overwrite", action="store_true", help="replace an earlier simulation; never real data")


def _listed(meanings: dict[str, str]) -> str:
    return "; ".join(f"{name}: {text}" for name, text in meanings.items()).replace("%", "%%")


def _parse_fault(text: str) -> tuple[int, str]:
    name, _, batch = text.partition("@")
    if name not in FAULTS or not batch.isdecimal() or int(batch) < 1:
        raise ValueError(f"{text!r} is not NAME@BATCH with a name from {', '.join(FAULTS)}")
    return int(batch) - 1, name


def _parse_flaw(text: str) -> tuple[str, float]:
    name, _, size = text.replace("-", "_", text.partition("=")[0].count("-")).partition("=")
    if name not in _FLAWS or not size or not np.isfinite(float(size)):
        raise ValueError(f"{text!r} is not NAME=SIZE with a name from {', '.join(_FLAWS)}")
    return name, float(size)


def run(args: argparse.Namespace) -> int:
    if args.preset not in SERIES:
        path, form = _destination(args.path, args.form)
        whole = _simulated(args, PRESETS[args.preset], args.seed)
        _make_room(path, form, args.overwrite)
        _write(path, form, whole, args.every)
        return 0
    folder, series = _destination(args.path, "folder")[0], SERIES[args.preset]
    seeds = range(len(series) * args.seed, len(series) * (args.seed + 1))
    runs = [_simulated(args, *pair) for pair in zip(series.values(), seeds, strict=True)]
    form = args.form or "rows"
    paths = [folder / (name if form == "folder" else f"{name}.DSC") for name in series]
    if not folder.parent.is_dir() or folder.is_file():
        raise InputError("It cannot be made: check the folder's name.", folder)
    folder.mkdir(exist_ok=True)
    for path in paths:
        _make_room(path, form, args.overwrite)
    for path, whole in zip(paths, runs, strict=True):
        _write(path, form, whole, args.every)
    return 0


def _write(path: Path, form: str, whole: Run, every: float | None) -> None:
    began = time.time()
    if every:
        whole = replace(whole, started=began, times=np.arange(whole.batches, dtype=float) * every)
    for index, (file, part) in enumerate(_saves(path, form, whole, stepwise=every is not None)):
        time.sleep(max(0.0, began + index * (every or 0) - time.time()))
        write_run(file, part)
    print(f"{path}: {whole.title}, {whole.batches} batches of {whole.points} points")


def _destination(path: Path, form: str | None) -> tuple[Path, str]:
    is_file = path.suffix.lower() in (".dsc", ".dta")
    form = form or ("rows" if is_file else "folder")
    if is_file == (form == "folder"):
        wanted = "must not" if is_file else "must"
        raise InputError(f"For {_FORMS[form]}, the name {wanted} end in .DSC.", path)
    return path, form


def _simulated(args: argparse.Namespace, preset: Scenario, seed: int) -> Run:
    preset = preset.ideal() if args.ideal else preset
    preset = replace(preset, order=args.order or preset.order, **dict(args.flaw))
    batches, points = args.batches or preset.batches, args.points or preset.points
    check_count(batches * points)
    faults = dict(args.fault)
    if len(faults) < len(args.fault) or any(batch >= batches for batch in faults):
        raise InputError(f"Each fault needs a batch of its own, from 1 to {batches}.")
    return simulate(preset, seed=seed, faults=faults, batches=batches, points=points).run


def _make_room(path: Path, form: str, overwrite: bool) -> None:
    if not path.parent.is_dir() or (form == "folder" and path.is_file()):
        raise InputError("It cannot be made: check the folder's name.", path)
    if form == "folder":
        path.mkdir(exist_ok=True)
        earlier = [file for file in data_files(path) if file.stem.startswith("scan_")]
    else:
        earlier = list(companions(path)[:1])
    for file in earlier:
        if not overwrite:
            raise InputError("It exists. Choose another name, or use --overwrite.", file)
        if not read_dataset(file).simulated:
            raise InputError("It is not a simulation, so it is not overwritten.", file)
    for file in earlier:
        for part in companions(file):
            part.unlink()


def _saves(path: Path, form: str, whole: Run, *, stepwise: bool) -> Iterator[tuple[Path, Run]]:
    """Each file to write in turn, with what it then holds."""
    assert whole.times is not None
    counts = range(1, whole.batches + 1) if stepwise or form == "folder" else [whole.batches]
    # Written at once, the files keep the preset's pace and end now.
    start = whole.started or time.time() - whole.times[-1]
    for count in counts:
        if form == "folder":
            started = start + whole.times[count - 1]
            one = replace(whole, signal=whole.signal[count - 1], times=None, started=started)
            yield path / f"scan_{count}.DSC", one
        elif form == "rows":
            filled = np.arange(whole.batches)[:, None] < count
            yield path, replace(whole, signal=np.where(filled, whole.signal, 0))
        else:
            total = whole.signal[:count].sum(axis=0) / (count if form == "mean" else 1)
            yield path, replace(whole, signal=total, times=None)
