"""Several runs in one figure, and the difference of two as a table."""

import os
from collections.abc import Sequence
from pathlib import Path

from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.export.origin import SOFTWARE, provenance, region_text
from endor_gui.export.tables import axis_column
from endor_gui.export.targets import check_target
from endor_gui.export.writers import write_table
from endor_gui.inference.results import Scan

_TABLES = (".csv", ".mat")
COMPARISON_SUFFIXES = (".png", ".svg", ".pdf", *_TABLES)

_NEEDS_TWO = "A table holds the difference of two runs. Compare two, or export a figure."


def check_comparison(path: Path, runs: int) -> None:
    if path.suffix.lower() not in COMPARISON_SUFFIXES:
        raise InputError(f"End a comparison's name in {', '.join(COMPARISON_SUFFIXES)}.", path)
    if path.suffix.lower() in _TABLES and runs != 2:
        raise InputError(_NEEDS_TWO, path)


def export_comparison(
    runs: Sequence[tuple[str, Analysis]],
    path: str | os.PathLike[str],
    difference: Scan | None = None,
    *,
    stacked: bool = False,
    overwrite: bool = False,
    decimal_comma: bool = False,
) -> None:
    """Write named analyses as a figure, or the `difference` of two as a table, by extension.

    The figure shows the `difference` too, if there is one and the runs are not `stacked`.
    """
    target = Path(path)
    check_comparison(target, len(runs))
    for _, analysis in runs:
        check_target(target, analysis.run, overwrite)
    if target.suffix.lower() not in _TABLES:
        from endor_gui.export.figures import write_comparison

        write_comparison(list(runs), target, None if stacked else difference, stacked)
        return
    if difference is None:
        raise InputError(_NEEDS_TWO, target)
    (_, first), (_, second) = runs
    table = {
        axis_column(first.run): difference.axis,
        "difference": difference.deviation,
        "lower": difference.lower,
        "upper": difference.upper,
    }
    write_table(target, table, _origin(first, second, difference), decimal_comma)


def _origin(first: Analysis, second: Analysis, difference: Scan) -> dict[str, str]:
    origin = {
        "Software": SOFTWARE,
        "Difference": "A less B, with B matched to A in scale and offset",
        "Test": f"{difference.method}, p = {difference.p_value:.3g}. {difference.verdict}",
        "Regions tested": region_text(difference.regions, first.run.axis_unit),
    }
    for letter, analysis in (("A", first), ("B", second)):
        facts = provenance(analysis).items()
        origin |= {f"{letter} {label}": value for label, value in facts if label != "Software"}
    return origin
