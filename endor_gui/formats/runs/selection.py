"""Which files a folder or a list of paths stands for, and in which order."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, foreign, units
from endor_gui.formats.dataset import NoBatchesError
from endor_gui.formats.registry import EXTENSIONS, companions, data_files, format_of
from endor_gui.support.patterns import natural_key


@dataclass
class Selection:
    files: list[Path] = field(default_factory=list)
    """One for each dataset."""
    strays: set[Path] = field(default_factory=set)
    """Those of `files` that lie in a folder of numbered files, but are not named like them."""
    passed_over: list[Path] = field(default_factory=list)

    def notices(self, others: Sequence[str] = ()) -> list[str]:
        """A stray that one of the `others` names is not named again."""
        used = [file for file in self.files if file not in self.passed_over]
        series = numbered_series(used)
        several = series if len(series) > 1 else {}
        known = {file for files in several.values() for file in files}
        said = _names_in(others)
        kept = [f.name for f in used if f in self.strays and f not in known and f.name not in said]
        kinds = {units.series_of(file.stem): file.name for file in used if file.name not in said}
        notices: list[str] = []
        if self.passed_over:
            notices.append(say.PASSED_OVER(names=[file.name for file in self.passed_over]))
        if kept:
            notices.append(say.STRAYS(names=kept, choices=list(series)))
        if len(kinds) > 1 and not (several or self.strays):
            notices.append(say.UNLIKE_NAMES(names=list(kinds.values())))
        if several:
            sizes = [len(files) for files in several.values()]
            notices.append(say.SEVERAL_SERIES(choices=list(several), sizes=sizes))
        return notices


def _names_in(values: Iterable[object]) -> set[object]:
    found: set[object] = set()
    for value in values:
        if isinstance(value, Finding):
            value = (value.file, *value.numbers.values())
        found |= _names_in(value) if isinstance(value, tuple) else {value}
    return found


def select(given: list[Path], series: str | None = None) -> Selection:
    selection = Selection()
    for path in given:
        with disk.blaming(path):
            if path.is_dir():
                _add_folder(path, selection, series)
            else:
                selection.files.append(next(iter(companions(path)), path))
    selection.files = list({os.path.abspath(file): file for file in selection.files}.values())
    return selection


def _add_folder(folder: Path, selection: Selection, wanted: str | None) -> None:
    found = data_files(folder)
    if not found:
        cause = f"The folder holds no data file ({' '.join(EXTENSIONS)})."
        raise NoBatchesError(f"{cause} {foreign.folder_advice(folder) or ''}".strip())
    if wanted is not None:
        found = of_series(found, wanted)
    counts = Counter(map(format_of, found))
    main = max(counts, key=lambda entry: (entry.paired, counts[entry]))
    files = [file for file in found if format_of(file) is main]
    selection.files += files
    selection.passed_over += [file for file in found if format_of(file) is not main]
    series, count = Counter(units.series_of(file.stem) for file in files).most_common(1)[0]
    if count > len(files) / 2:
        selection.strays |= {file for file in files if units.series_of(file.stem) != series}


def of_series(files: list[Path], wanted: str) -> list[Path]:
    """`sampleA` will do for `sampleA_#`."""
    pattern = wanted if "#" in wanted else f"{wanted}#"
    number = "[0-9]+" if "#" in wanted else r"[\W_]*(?:(?<![0-9])[0-9]+)?"
    matches = re.compile(number.join(map(re.escape, pattern.split("#"))), re.IGNORECASE).fullmatch
    if chosen := [file for file in files if matches(file.stem)]:
        return chosen
    there = ", ".join(numbered_series(files)) or "none"
    raise InputError(f"The folder has no series of files called '{wanted}'. It has {there}.")


def numbered_series(files: list[Path]) -> dict[str, list[Path]]:
    """The sets of two or more files that are named alike, by names with # for what varies."""
    alike: dict[str, list[Path]] = {}
    for file in files:
        alike.setdefault(units.series_of(file.stem), []).append(file)
    groups = [part for group in alike.values() for part in _split_at_restarts(group)]
    return {_pattern(group): group for group in groups if len(group) > 1}


def _split_at_restarts(files: list[Path]) -> list[list[Path]]:
    """`s1_1`, `s1_2`, `s2_1`, `s2_2` are two series. Dates and times in names make none."""
    numbers = [[int(x) for x in re.findall(r"[0-9]{1,30}", file.stem)] for file in files]
    for place in reversed(range(min(map(len, numbers)))):
        groups: dict[tuple[int, ...], dict[int, Path]] = {}
        for file, own in zip(files, numbers, strict=True):
            groups.setdefault((*own[:place], *own[place + 1 :]), {})[own[place]] = file
        counted = (min(g) <= 1 < len(g) and max(g) <= 1.3 * len(g) for g in groups.values())
        if all(counted) and len({min(group) for group in groups.values()}) == 1:
            return [list(group.values()) for group in groups.values()]
    return [files]


def _pattern(files: list[Path]) -> str:
    parts = zip(*(re.split(r"([0-9]+)", file.stem) for file in files), strict=False)
    return "".join("#" if n % 2 and len({*x}) > 1 else x[0] for n, x in enumerate(parts))


def in_natural_order(files: list[Path]) -> list[Path]:
    """Numbered files of one folder by number: a shell or a file dialog puts 10 before 9."""
    if len({(file.parent, units.series_of(file.stem)) for file in files}) > 1:
        return files
    return sorted(files, key=lambda file: natural_key(file.stem))
