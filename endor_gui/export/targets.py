"""Where an export may be written. Raw data is never replaced, and nothing else unasked."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import EXTENSIONS, read_dataset
from endor_gui.formats.disk import is_export
from endor_gui.run import Run
from endor_gui.storage.saved import check_batches_kept, check_replaceable

BES3T_SUFFIXES = (".dsc", ".dta")
_BES3T_PARTS = (*BES3T_SUFFIXES, ".xgf", ".ygf", ".zgf")
_RAW = "An export never replaces raw data. Choose another name."


def check_target(
    path: str | os.PathLike[str],
    run: Run | Sequence[Run] | None = None,
    overwrite: bool = False,
    *,
    study: bool = False,
) -> None:
    """Raise `InputError` unless an export of the run or runs, or a whole `study`, may go there."""
    target, runs = Path(path), [run] if isinstance(run, Run) else run or []
    try:
        if not target.parent.is_dir():
            raise InputError("Its folder does not exist. Create it first.", target)
        present = existing_files(target)
        if any(file.is_dir() for file in present):
            raise InputError("This is a folder. Give the name of a file.", target)
        if present:
            _refuse_raw_data(target, present, runs, study)
    except OSError as error:
        raise InputError(f"It cannot be written: {error.strerror}.", target) from error
    if present and not overwrite:
        advice = "Choose another name, or replace it with --overwrite."
        raise InputError(f"The file exists already. {advice}", present[0])
    if not os.access(target.parent, os.W_OK):
        raise InputError("You may not write to its folder. Choose another.", target)


def existing_files(target: Path) -> list[Path]:
    """The files that an export to `target` would replace or be confused with."""
    is_pair = target.suffix.lower() in BES3T_SUFFIXES
    beside = target.parent.iterdir() if is_pair else ()
    parts = sorted(x for x in beside if x.stem == target.stem and x.suffix.lower() in _BES3T_PARTS)
    return parts or [target] * target.exists()


def _refuse_raw_data(
    target: Path, present: Sequence[Path], runs: Sequence[Run], study: bool
) -> None:
    suffix = target.suffix.lower()
    if suffix == ".h5":
        check_replaceable(target, study=study)
        if runs:
            check_batches_kept(target, runs, is_source=any(_is_source(target, x) for x in runs))
    elif any(_is_source(file, run) for file in present for run in runs):
        raise InputError(f"The run was read from this file. {_RAW}", target)
    elif suffix in BES3T_SUFFIXES:
        if not any(file.suffix.lower() == ".dsc" and is_export(file) for file in present):
            raise InputError(f"This is a measurement, not an earlier export. {_RAW}", present[0])
    elif suffix in EXTENSIONS and not is_export(target) and _reads_as_run(target):
        raise InputError(f"This holds a run, and is not an earlier export. {_RAW}", target)


def _is_source(path: Path, run: Run) -> bool:
    """Whether the run was read from this file, under any of its names."""
    for source in run.sources:
        with suppress(OSError, ValueError):
            if path.samefile(source.path):
                return True
    return False


def _reads_as_run(path: Path) -> bool:
    try:
        read_dataset(path)
    except InputError as error:
        return isinstance(error, AmbiguousInputError)
    return True


def check_distinct(targets: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Raise `InputError` if two exports would share a file, or one would replace an input."""
    read = {_identity(path) for path in inputs}
    seen = set()
    for target in targets:
        identity = _identity(target)
        if identity in read:
            raise InputError(f"This is one of the files to read. {_RAW}", target)
        if identity in seen:
            raise InputError("Two exports would go to this file. Name them differently.", target)
        seen.add(identity)


def _identity(path: Path) -> str:
    """Equal for paths that are one file, or one BES3T pair, on a disk that ignores case."""
    real = Path(os.path.realpath(path))
    return str(real.with_suffix(".dsc") if real.suffix.lower() in _BES3T_PARTS else real).casefold()
