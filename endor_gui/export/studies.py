"""The tables of a study: its runs, and its spectra on one axis."""

import math
from collections.abc import Sequence

from endor_gui.export.origin import SOFTWARE, identifier, one_line, provenance, source_facts
from endor_gui.export.spectrum_tables import Table, axis_column
from endor_gui.findings.wording.verdicts import ratio_text
from endor_gui.finishing import Overlay, wording
from endor_gui.finishing.summing import shares_of
from endor_gui.plots.figures.compare import Named, common_axis
from endor_gui.plots.figures.spectrum import as_shown
from endor_gui.plots.verdicts import was_checked
from endor_gui.study import Member, Study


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
    peak, percent = finished and finished.tallest, finished and finished.percent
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
        "effect_percent": percent * peak.height if peak and percent else math.nan,
        "effect_error": percent * peak.height_error if peak and percent else math.nan,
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
        rows.append(
            (
                *(one_line(member.label), field, tau, str(facts["nucleus"] or "–")),
                *(f"{member.weight:g}", str(facts["batches"])),
                ratio_text(analysis.snr) if analysis else "–",
                (wording.peak_effect_text(analysis.finished) if analysis else "") or "–",
                _state(member),
            )
        )
    headings = "Run", "Field (T)", "τ (µs)", "Nucleus", "Weight", "Batches", "SNR", "Tallest line"
    return (*headings, "Checks"), rows


def overlay_columns(overlays: Sequence[Overlay]) -> tuple[Table, dict[str, str]]:
    """To add to the table of the spectrum that they lie over."""
    table: Table = {}
    origin = {}
    for number, each in enumerate(overlays, 1):
        table |= {f"overlay_{number}": each.curve, f"residual_{number}": each.residual}
        origin[f"Overlay {number}"] = one_line(each.verdict)
    return table, origin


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
    curves = dict(
        zip(_column_names(runs), zip(both.values, both.half_bands, strict=True), strict=True)
    )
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
        origin |= {f"Run {number} {key}": text for key, text in facts.items() if key != "Software"}
    return table, origin


def _column_names(runs: Sequence[Named]) -> list[str]:
    """As MATLAB accepts them, and all different, with their `_lower` and `_upper` too."""
    taken, names = {"sum", "offset_khz", "provenance", axis_column(runs[0][1].run)}, []
    for number, (name, _) in enumerate(runs, 1):
        column = identifier(name if name[:1].isascii() and name[:1].isalpha() else f"run {name}")
        while column in taken or column.endswith(("_lower", "_upper")):
            column += f"_{number}"
        taken.add(column)
        names.append(column)
    return names
