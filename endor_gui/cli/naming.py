"""Which file each export of each run goes to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from endor_gui.export.catalogue import find_export
from endor_gui.export.targets import check_distinct, check_target, run_names
from endor_gui.formats import companions, data_files

_PLACEHOLDER = "{name}"


@dataclass(frozen=True)
class Plan:
    each: list[list[tuple[str, Path]]]
    """For each run, what to export and where."""
    reports: list[Path]
    """Reports that hold all the runs together."""


def plan_exports(
    runs: Sequence[Sequence[Path]], requests: Sequence[tuple[str | None, str]], overwrite: bool
) -> Plan:
    """Name every export, and refuse now, before any fit, a target that would be refused later."""
    names = run_names([paths[0] for paths in runs])
    plan = Plan([[] for _ in runs], [])
    for asked, pattern in requests:
        what = find_export(Path(pattern), asked).what
        shared = len(runs) > 1 and _PLACEHOLDER not in pattern
        if shared and what == "report":
            plan.reports.append(Path(pattern))
            continue
        for exports, name in zip(plan.each, names, strict=True):
            target = Path(pattern.replace(_PLACEHOLDER, name))
            exports.append((what, target.with_stem(f"{target.stem}_{name}") if shared else target))
    targets = [*plan.reports, *(target for exports in plan.each for _, target in exports)]
    inputs = [path for paths in runs for path in paths]
    # A saved analysis may be saved again in place; `check_target` sees that no batch is lost.
    in_place = len(inputs) == 1 and inputs[0].suffix.lower() == ".h5"
    check_targets(targets, [] if in_place else inputs, overwrite)
    return plan


def check_targets(targets: Sequence[Path], inputs: Sequence[Path], overwrite: bool) -> None:
    if targets:
        check_distinct(targets, _files_of(inputs))
    for target in targets:
        check_target(target, None, overwrite)


def _files_of(inputs: Sequence[Path]) -> Iterator[Path]:
    for path in inputs:
        for file in data_files(path) if path.is_dir() else [path]:
            yield file
            if file.exists():
                yield from companions(file)
