"""Writing BES3T as Xepr does: big-endian doubles, X fastest.

The descriptor is in ASCII, since other readers take it in whatever encoding their PC has.
"""

import json
import re
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from endor_gui.errors import InputError
from endor_gui.formats.bruker.descriptor import EXACT, OWN_DEVICE, OWN_KEYS, one_line
from endor_gui.formats.disk import PathLike
from endor_gui.formats.experiment import describe
from endor_gui.run import Run
from endor_gui.support.arrays import Floats
from endor_gui.support.files import replacing
from endor_gui.support.spelling import spelled_out
from endor_gui.version import NAME, __version__

_INTENSITY = ("Intensity", "")


def write_run(
    path: PathLike,
    run: Run,
    *,
    comments: Sequence[str] = (),
    scans: int | None = None,
    intensity: tuple[str, str] = _INTENSITY,
) -> tuple[Path, ...]:
    """Write a run's batches as BES3T. Returns the files written, the descriptor first.

    `scans` is written as the scan counter, without which DNPLab opens no file. `intensity` is the
    values' name and unit. Each file appears whole, and the descriptor last. Raises `OSError`.
    """
    return _write(Path(path), run, run.signal, comments, scans, intensity)


def write_bes3t(
    path: PathLike,
    values: ArrayLike,
    axis: ArrayLike,
    axis_unit: str = "MHz",
    *,
    axis_name: str = "RF",
    title: str = "",
    field_tesla: float | None = None,
    microwave_ghz: float | None = None,
    simulated: bool = False,
    comments: Sequence[str] = (),
) -> tuple[Path, ...]:
    """Write real or complex values, (points,) or (rows, points), as `write_run` does."""
    run = Run(
        np.asarray(values),
        np.asarray(axis),
        axis_unit,
        axis_name=axis_name,
        title=title,
        field_tesla=field_tesla,
        microwave_ghz=microwave_ghz,
        simulated=simulated,
    )
    signal = run.signal if np.iscomplexobj(values) else run.signal.real
    return _write(Path(path), run, signal, comments)


def _write(
    path: Path,
    run: Run,
    values: np.ndarray,
    comments: Sequence[str],
    scans: int | None = None,
    intensity: tuple[str, str] = _INTENSITY,
) -> tuple[Path, ...]:
    if path.suffix.lower() not in (".dsc", ".dta"):
        path = path.with_name(path.name + ".DSC")
    is_complex = np.iscomplexobj(values)
    names = _names(run, is_complex, intensity)
    lines = [
        *(f"* {one_line(line)}".rstrip("\\ ") for text in comments for line in text.splitlines()),
        *_description(run, is_complex),
        *(f"{key}\t'{one_line(text)}'" for key, text in names.items()),
        *_parameters(run),
        *(
            f"{EXACT}{key} {json.dumps(text)}"
            for key, text in names.items()
            if not (text.isascii() and text.isprintable())
        ),
        *([".DVC     recorder, 1.0", f"NbScansDone        {scans}"] if scans else []),
    ]
    contents = {
        ".DSC": memoryview(spelled_out("\n".join([*lines, ""])).encode("ascii")),
        ".DTA": np.ascontiguousarray(values, ">c16" if is_complex else ">f8").data,
    }
    if not _is_even(run.axis):
        contents[".XGF"] = run.axis.astype(">f8").data
    # EasySpin looks for the axis in capitals, whatever the case of the pair.
    lower = path.suffix.islower()
    targets = tuple(path.with_suffix(s.lower() if lower and s != ".XGF" else s) for s in contents)
    # All are written before any is renamed, and the stack renames them in reverse.
    with ExitStack() as stack:
        for target, content in zip(targets, contents.values(), strict=True):
            stack.enter_context(replacing(target)).write_bytes(content)
    stale = path.with_suffix(".xgf")
    if ".XGF" in contents and stale.exists() and not stale.samefile(targets[-1]):
        stale.unlink()  # The axis of the pair that was just replaced.
    return targets


def _is_even(axis: Floats) -> bool:
    even = np.linspace(axis[0], axis[-1], len(axis))
    close = np.abs(axis - even).max() <= 8 * np.spacing(np.abs(axis).max())
    return bool(close and (len(axis) == 1 or axis[0] != axis[-1]))


def _description(run: Run, is_complex: bool) -> list[str]:
    several, even = run.batches > 1, _is_even(run.axis)
    entries = [
        ("DSRC", "MAN"),
        ("BSEQ", "BIG"),
        ("IKKF", "CPLX" if is_complex else "REAL"),
        ("XTYP", "IDX" if even else "IGD"),
        ("YTYP", "IDX" if several else "NODATA"),
        ("ZTYP", "NODATA"),
        ("IRFMT", "D"),
        *[("IIFMT", "D")] * is_complex,
        *[("XFMT", "D")] * (not even),
        ("XPTS", run.points),
        ("XMIN", float(run.axis[0])),
        ("XWID", float(run.axis[-1] - run.axis[0])),
        *[("YPTS", run.batches), ("YMIN", 1.0), ("YWID", run.batches - 1.0)] * several,
    ]
    return [
        "#DESC\t1.2 * DESCRIPTOR INFORMATION ***********************",
        *(f"{key}\t{value}" for key, value in entries),
    ]


def _names(run: Run, is_complex: bool, intensity: tuple[str, str]) -> dict[str, str]:
    names = {"TITL": run.title}
    parts = ("IR", "II") if is_complex else ("IR",)
    names |= {f"{part}NAM": intensity[0] for part in parts}
    names |= {f"{part}UNI": intensity[1] for part in parts if intensity[1]}
    names |= {"XNAM": run.axis_name, "XUNI": run.axis_unit}
    return names | ({"YNAM": "Batch", "YUNI": "index"} if run.batches > 1 else {})


def _settings(run: Run) -> dict[str, str]:
    """Those of the experiment, and any that have a plain name, such as `SpinLabel`.

    A device's keys, Xepr's in capitals and the scan counter describe the file that was read.
    """
    known = describe(run).as_parameters()
    taken = {key.lower() for key in (*known, *OWN_KEYS, "Scans", "NbScansDone")}
    given = {key.removeprefix(f"{OWN_DEVICE}."): str(x) for key, x in run.parameters.items()}
    plain = (
        key for key in given if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", key) and not key.isupper()
    )
    return known | {key: given[key] for key in plain if key.lower() not in taken}


def _parameters(run: Run) -> list[str]:
    standard, own = [f"EXPT    {'CW' if run.is_cw else 'PLS'}"], [f"Software {NAME} {__version__}"]
    if run.started is not None:
        try:
            started = datetime.fromtimestamp(run.started)
        except (ValueError, OverflowError, OSError) as error:
            raise InputError(f"The run's start, {run.started}, is not a time.") from error
        standard += [f"DATE    {started:%m/%d/%y}", f"TIME    {started:%H:%M:%S}"]
        own.append(f"Started {float(run.started)}")
    if run.field_tesla:
        standard.append(f"B0VL    {float(run.field_tesla)}")
    if run.microwave_ghz:
        standard.append(f"MWFQ    {float(run.microwave_ghz) * 1e9}")
    if run.simulated:
        own.append("Simulated True")
    if run.order:
        own.append(f"Order {run.order}")
    if run.sweeps:
        own.append(f"Sweeps {float(run.sweeps):.12g}")
    own += [f"{key} {one_line(text)}".rstrip("\\ ") for key, text in _settings(run).items()]
    lists = {"Times": run.times, "Weights": run.weights, "ListedAt": run.listed_at}
    own += [f"{key} {','.join(map(str, x.tolist()))}" for key, x in lists.items() if x is not None]
    return [
        "*",
        "#SPL\t1.2 * STANDARD PARAMETER LAYER",
        *standard,
        "*",
        "#DSL\t1.0 * DEVICE SPECIFIC LAYER",
        f".DVC     {OWN_DEVICE}, 1.0",
        *own,
    ]
