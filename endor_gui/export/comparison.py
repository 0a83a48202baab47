"""Several runs in one figure or one table, their weighted sum, and the difference of two."""

import os
from collections.abc import Sequence
from pathlib import Path

from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.export.catalogue import FIGURE_TYPES, TABLE_TYPES
from endor_gui.export.delimited import write_table
from endor_gui.export.origin import SOFTWARE, provenance, region_text
from endor_gui.export.studies import runs_table
from endor_gui.export.style import FigureStyle
from endor_gui.export.tables import Table, analysis_of, axis_column
from endor_gui.export.targets import check_target
from endor_gui.finishing import Finished
from endor_gui.inference.results import Scan
from endor_gui.plots.figure import Ink
from endor_gui.plots.figures.compare import Named
from endor_gui.plots.figures.spectrum import as_shown
from endor_gui.storage import as_saved

COMPARISON_SUFFIXES = (*FIGURE_TYPES, *TABLE_TYPES)


def check_comparison(path: Path, runs: int) -> None:
    if path.suffix.lower() not in COMPARISON_SUFFIXES:
        raise InputError(f"End a comparison's name in {', '.join(COMPARISON_SUFFIXES)}.", path)
    if not runs:
        raise InputError("There is no run to compare.", path)


def export_comparison(
    runs: Sequence[Named],
    path: str | os.PathLike[str],
    difference: Scan | None = None,
    *,
    stacked: bool = False,
    overwrite: bool = False,
    decimal_comma: bool = False,
    weights: Sequence[float] | None = None,
    style: FigureStyle | None = None,
    inks: Sequence[Ink] = (),
) -> None:
    """Write named analyses as a figure, or as a table on a common axis, by extension.

    Given the `difference` of two, the table is that, and so is the figure unless it is `stacked`.
    With `weights`, the table gains the weighted sum, and the figure is of that.
    """
    target = Path(path)
    check_comparison(target, len(runs))
    runs = [(name, x if isinstance(x, Finished) else analysis_of(as_saved(x))) for name, x in runs]
    check_target(target, [each.run for _, each in runs], overwrite)
    if target.suffix.lower() not in TABLE_TYPES:
        from endor_gui.export.figures import write_comparison

        write_comparison(
            runs, target, None if stacked else difference, stacked, weights, style, inks
        )
    elif difference is None or weights is not None:
        write_table(target, *runs_table(runs, weights), decimal_comma)
    else:
        (_, first), (_, second) = runs[:2]
        table = _difference_table(first, difference)
        write_table(target, table, _origin(first, second, difference), decimal_comma)


def _difference_table(first: Analysis | Finished, difference: Scan) -> Table:
    finished = as_shown(first)
    table = {
        axis_column(first.run): difference.axis,
        "difference": difference.deviation,
        "lower": difference.lower,
        "upper": difference.upper,
    }
    if finished.larmor.frequency and first.run.is_rf:
        table["offset_khz"] = 1000 * (difference.axis - finished.larmor.frequency)
    if finished.percent:
        table["difference_percent"] = finished.percent * difference.deviation
    return table


def _origin(
    first: Analysis | Finished, second: Analysis | Finished, difference: Scan
) -> dict[str, str]:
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
