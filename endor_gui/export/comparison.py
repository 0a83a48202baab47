"""Several runs in one file: their spectra, sum or difference, and a study's table of runs."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.export.catalogue import FIGURE_TYPES, TABLE_TYPES
from endor_gui.export.delimited import write_table
from endor_gui.export.origin import (
    SOFTWARE,
    identifier,
    one_line,
    prefixed,
    provenance,
    region_text,
    source_facts,
)
from endor_gui.export.style import FigureStyle
from endor_gui.export.tables import Table, analysis_of, axis_column, offset_column
from endor_gui.export.targets import check_target
from endor_gui.findings.wording.verdicts import ratio_text
from endor_gui.finishing import Finished, wording
from endor_gui.finishing.summing import shares_of
from endor_gui.inference.results import Scan
from endor_gui.plots.figure import Ink
from endor_gui.plots.figures.compare import (
    Named,
    common_axis,
    comparison_figure,
    difference_figure,
    sum_figure,
)
from endor_gui.plots.figures.spectrum import as_shown
from endor_gui.plots.sheet import Sheet
from endor_gui.plots.verdicts import was_checked
from endor_gui.storage import as_saved
from endor_gui.study import Member, Study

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
    is_table = target.suffix.lower() in TABLE_TYPES
    if weights is not None or (stacked and not is_table):
        difference = None
    if is_table:
        table = _difference_table(runs, difference) if difference else runs_table(runs, weights)
        write_table(target, *table, decimal_comma)
        return
    from endor_gui.export.figures import write_sheet

    if weights is not None:
        figure = sum_figure(runs, weights, inks)
    elif difference is None:
        figure = comparison_figure(runs, stacked=stacked, inks=inks)
    else:
        figure, runs = difference_figure(runs[0], runs[1], difference), runs[:2]
    write_sheet(Sheet("Comparison", figure, tuple(each for _, each in runs)), target, style)


def _difference_table(runs: Sequence[Named], scan: Scan) -> tuple[Table, dict[str, str]]:
    first = as_shown(runs[0][1])
    table = {
        axis_column(first.run): scan.axis,
        "difference": scan.deviation,
        "lower": scan.lower,
        "upper": scan.upper,
        **offset_column(first, scan.axis),
        **({"difference_percent": first.percent * scan.deviation} if first.percent else {}),
    }
    return table, {
        "Software": SOFTWARE,
        "Difference": "A less B, with B matched to A in scale and offset",
        "Test": f"{scan.method}, p = {scan.p_value:.3g}. {scan.verdict}",
        "Regions tested": region_text(scan.regions, first.axis_unit),
        **prefixed("A", provenance(runs[0][1])),
        **prefixed("B", provenance(runs[1][1])),
    }


def title_of(study: Study) -> str:
    count = len(study.members)
    return one_line(study.title) or f"A study of {count} ENDOR run{'s' * (count != 1)}"


def _state(member: Member) -> str:
    if (analysis := member.analysis) is None:
        return "not fitted"
    if not was_checked(analysis.goodness):
        return "not checked"
    return "passed" if analysis.goodness.passed else "failed"


def _facts(member: Member) -> dict[str, object]:
    run, analysis = member.saved.run, member.analysis
    told = member.saved.settings.experiment(run)
    finished = analysis and analysis.finished
    effect, error = (finished and finished.tallest_effect) or (math.nan, math.nan)
    return {
        "label": member.label,
        "colour": member.colour,
        "field_tesla": (finished.larmor.field_tesla if finished else told.field_tesla) or math.nan,
        "microwave_ghz": told.microwave_ghz or math.nan,
        "sequence": told.sequence or "",
        "tau_us": told.tau_us or math.nan,
        "nucleus": finished.larmor.nucleus if finished else "",
        "weight": float(member.weight),
        "batches": analysis.result.batches if analysis else run.batches,
        "snr": analysis.snr if analysis else math.nan,
        "effect_percent": effect,
        "effect_error": error,
        "checks": _state(member),
        "notes": member.saved.notes,
        **{identifier(name): source_facts(run).get(name, "") for name in ("Source", "SHA-256")},
    }


def members_table(study: Study) -> tuple[Table, dict[str, str]]:
    """One row a run, and the lines that go above them."""
    rows = [_facts(member) for member in study.members]
    origin = {"Software": SOFTWARE, "Study": title_of(study)}
    origin |= {"Data": "SIMULATED, not measured"} if any(x.simulated for x in study.runs) else {}
    origin["Columns"] = "effect_percent is the tallest line, and effect_error one sd."
    return {name: [row[name] for row in rows] for name in rows[0]}, origin


def run_cells(study: Study) -> tuple[Sequence[str], list[Sequence[str]]]:
    """The headings and the rows of the same table, to read."""
    rows: list[Sequence[str]] = []
    for member in study.members:
        facts, analysis = _facts(member), member.analysis
        field, tau = (f"{facts[x]:.6g}".replace("nan", "–") for x in ("field_tesla", "tau_us"))
        snr = ratio_text(analysis.snr) if analysis else ""
        effect = wording.peak_effect_text(analysis.finished) if analysis else ""
        cells = (field, tau, facts["nucleus"], f"{member.weight:g}", facts["batches"], snr, effect)
        rows.append((one_line(member.label), *(str(x) or "–" for x in cells), _state(member)))
    headings = "Run", "Field (T)", "τ (µs)", "Nucleus", "Weight", "Batches", "SNR", "Tallest line"
    return (*headings, "Checks"), rows


def runs_table(
    runs: Sequence[Named], weights: Sequence[float] | None = None
) -> tuple[Table, dict[str, str]]:
    """The finished spectra on one axis, and the lines that go above them."""
    both, first = common_axis(runs), as_shown(runs[0][1])
    x = "offset_khz" if both.aligned else axis_column(first.run)
    table: Table = {x: both.axis * (1000 if both.aligned else 1)}
    larmors = {as_shown(analysis).shown_axis.origin for _, analysis in runs}
    if both.aligned and len(larmors) == 1:
        table = {"rf_mhz": both.axis + larmors.pop(), **table}
    names = _column_names(runs, [] if weights is None else ["sum"])
    curves = {name: (both.values[n], both.half_bands[n]) for n, name in enumerate(names)}
    scale = "the ENDOR effect in per cent" if both.in_percent else "with each tallest line at 1"
    origin = {"Software": SOFTWARE, "Plot": f"{', '.join(curves)} ({scale}) against {x}."}
    origin["Columns"] = (
        "_lower and _upper are each one's band. Runs are interpolated onto the finest axis"
        f"{', each from its own Larmor frequency' * both.aligned}, and are NaN beyond their own."
    )
    if weights is not None:
        terms = zip(shares_of(weights, len(runs)), curves, strict=True)
        origin["Plot"] = f"sum ({scale}) against {x}, with sum_lower and sum_upper as its band."
        origin["Sum"] = " + ".join(f"{share:.6g} × {name}" for share, name in terms)
    total = {} if weights is None else {"sum": both.sum(weights, first.level)}
    for name, (values, half) in (total | curves).items():
        table |= {name: values, f"{name}_lower": values - half, f"{name}_upper": values + half}
    for number, (column, (name, analysis)) in enumerate(zip(curves, runs, strict=True), 1):
        facts = {"Column": column, "Name": one_line(name), **provenance(analysis)}
        origin |= prefixed(f"Run {number}", facts)
    return table, origin


def _column_names(runs: Sequence[Named], reserved: Sequence[str]) -> list[str]:
    """As MATLAB accepts them, and all different, with their `_lower` and `_upper` too."""
    taken, names = {*reserved, "offset_khz", "provenance", axis_column(runs[0][1].run)}, []
    for number, (name, _) in enumerate(runs, 1):
        column = identifier(name if name[:1].isascii() and name[:1].isalpha() else f"run {name}")
        while column in taken or column.endswith(("_lower", "_upper")):
            column += f"_{number}"
        taken.add(column)
        names.append(column)
    return names
