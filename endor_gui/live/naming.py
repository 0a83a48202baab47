"""Names for records that nobody has named. None is that of another run's record."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.formats import ReadOptions
from endor_gui.formats.record import decode_text, open_record
from endor_gui.live.claim import Claim
from endor_gui.live.targets import Watched, is_same_source, target_from

_ENDING = ".record.h5"
_MOST_GAPS = 20  # in the numbers of a source's records, as when old ones were moved away


def default_record(
    path: str | os.PathLike[str], folder: str | os.PathLike[str], options: ReadOptions | None = None
) -> Path:
    """The record in `folder` for the watched `path`: its latest one, or else a free name.

    That is `scans.record.h5` for `sampleB/scans`, or if another source has that name,
    `sampleB-scans.record.h5`, and then `scans-2.record.h5` and so on.
    """
    target = Watched(path, options=options or ReadOptions())
    own: list[Path] = []
    free: list[Path] = []
    for record in _names(Path(target.path), Path(folder)):
        if os.path.lexists(record):
            with suppress(InputError), open_record(record) as file:
                if is_same_source(target, target_from(decode_text(file["live/target"][()]))):
                    own.append(record)
        elif (holder := Claim.on_record(record).holder()) is None:
            free.append(record)
        elif holder.numbers["source"] == os.path.realpath(path):
            return record  # Its watcher waits for the first batch, and will refuse a second one.
        if len(free) > _MOST_GAPS:
            break
    return max(own, key=os.path.getmtime, default=free[0])


def next_record(record: Path) -> Path:
    """A free name for the run after this one: `scans-2.record.h5` after `scans.record.h5`."""
    ending = _ENDING if record.name.endswith(_ENDING) else record.suffix
    stem = record.name.removesuffix(ending)
    # In `run-17` the number is part of the name, unless there is a `run` that it follows.
    first = re.sub(r"-[0-9]+$", "", stem)
    stem = first if record.with_name(first + ending).exists() else stem
    names = (record.with_name(f"{stem}-{number}{ending}") for number in count(2))
    return next(x for x in names if not os.path.lexists(x) and Claim.on_record(x).holder() is None)


def _names(source: Path, folder: Path) -> Iterator[Path]:
    stems = [source.name, *([f"{source.parent.name}-{source.name}"] if source.parent.name else [])]
    for number in count(1):
        for stem in stems:
            yield folder / f"{stem}{f'-{number}' * (number > 1)}{_ENDING}"
