"""Results go to standard output; progress, notices and errors to standard error."""

import codecs
import io
import json
import math
import shutil
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from endor_gui.export.origin import one_line
from endor_gui.support.jobs import Job, Progress, finish
from endor_gui.support.spelling import spelled_out

T = TypeVar("T")

FAILED = 1
BAD_INPUT = 2
_SPELL = "endor-spell"


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return spelled_out(error.object[error.start : error.end]), error.end


codecs.register_error(_SPELL, _spell)


def spell_what_the_console_lacks() -> None:
    """Verdicts hold Greek letters and signs, which a pipe on Windows or an old terminal lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL)


def _as_printed(text: str) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELL).decode(encoding)


def jsonable(value: Any) -> Any:
    """Plain data for strict JSON: NaN and infinity become null, a complex number [Re, Im]."""
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return jsonable([value.real, value.imag])
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if is_dataclass(value):
        return {field.name: jsonable(getattr(value, field.name)) for field in fields(value)}
    return str(value) if isinstance(value, Path) else value


def print_json(value: Any) -> None:
    print(json.dumps(jsonable(value), allow_nan=False), flush=True)


def print_rows(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    """Print text in aligned columns."""
    cells = [[_as_printed(one_line(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(indent + line.rstrip(), flush=True)


def rows_of(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def figure(value: float | None, spec: str = ".1f") -> str:
    return "-" if value is None or math.isnan(value) else format(value, spec)


def warn(message: object) -> None:
    print(one_line(str(message)), file=sys.stderr, flush=True)


def warn_of(name: object, notices: Iterable[str]) -> None:
    for notice in notices:
        warn(f"{name}: {notice}")


def complain(error: object) -> int:
    """Gives the exit status for bad input."""
    warn(f"endor-cli: error: {error}")
    return BAD_INPUT


def progress_text(progress: Progress, seconds: float) -> str:
    """`seconds` is how long this stage has run."""
    text = one_line(progress.stage)
    if progress.total:
        text += f": {progress.done} of {progress.total} done"
    if 0 < progress.done < progress.total and seconds >= 1:
        text += f", about {seconds * (progress.total / progress.done - 1):.0f} s left"
    return text


def run_job(job: Job[T]) -> T:
    """Finish a job. A terminal gets one line that changes; a log gets a line now and then."""
    terminal = sys.stderr.isatty()
    interval = 0.2 if terminal else 5.0
    stage, began = "", time.monotonic()
    due = began + interval

    def rewrite(text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        print(text[:width].ljust(width), end="\r", file=sys.stderr, flush=True)

    def report(progress: Progress) -> None:
        nonlocal stage, began, due
        now = time.monotonic()
        if progress.stage != stage:
            stage, began = progress.stage, now
        if now >= due:
            due = now + interval
            (rewrite if terminal else warn)(progress_text(progress, now - began))

    try:
        return finish(job, report)
    finally:
        if terminal:
            rewrite("")
