"""The PDF report: two A4 pages for most runs, for a colleague who has not got the app."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePath

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPageSize, QPainter

from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.export import report_blocks as blocks
from endor_gui.export.figures import drawn_to, paper_font, pdf_writer, start_qt
from endor_gui.export.origin import SOFTWARE, notices_of, one_line, provenance
from endor_gui.export.report_blocks import Block, Section, gap, heading, plot, text, verdict
from endor_gui.export.report_distance import distance_blocks
from endor_gui.export.report_text import key_figures, methods_paragraph, order_text, sweep_text
from endor_gui.export.tables import analysis_of
from endor_gui.findings.wording import verdicts as say
from endor_gui.findings.wording.verdicts import joined
from endor_gui.finishing import Finished, wording
from endor_gui.live.review import Alert, review, with_alerts
from endor_gui.plots import verdicts
from endor_gui.plots.figures.drift import drift_figure
from endor_gui.plots.figures.halves import halves_figure
from endor_gui.plots.figures.phase_noise import phase_noise_figure
from endor_gui.plots.figures.residuals import residuals_figure
from endor_gui.plots.figures.spectrum import spectrum_figure
from endor_gui.plots.theme import LIGHT
from endor_gui.plots.verdicts import Statement
from endor_gui.run import Run
from endor_gui.storage import Saved, as_saved
from endor_gui.version import CITATION

PAGE = QRectF(56, 44, blocks.WIDTH, 1026)
_MOST_NOTICES, _MOST_PEAKS, _MOST_ENTRIES = 4, 16, 6
_LONG_FACTS = ("Source", "SHA-256", "Batches left out", "Flat regions", "Baseline")
_TOLD_ELSEWHERE = ("Title", "Checks", "Fitted", "Notice", "Software", "Field", "Microwave")
_SHOWN_ABOVE = ("Scale", "Splitting")


def write_report(runs: Sequence[Saved], path: str | os.PathLike[str]) -> None:
    """Write the report of each fitted run, one after the other."""
    if not runs:
        raise InputError("There is no run to report on.", path)
    runs = [as_saved(saved) for saved in runs]
    title = _name(runs[0].run) if len(runs) == 1 else f"{len(runs)} ENDOR runs"
    start_qt()
    pages = [
        (_name(saved.run) + " (simulated data)" * saved.run.simulated, page)
        for saved in runs
        for page in _pages(saved)
    ]
    write_pages(pages, path, title, [analysis_of(saved) for saved in runs])


def write_pages(
    pages: Sequence[tuple[str, Sequence[Block]]],
    path: str | os.PathLike[str],
    title: str,
    spectra: Sequence[Analysis | Finished],
) -> None:
    """Each page comes with its footer. The provenance of `spectra` goes into the metadata."""
    with drawn_to(path) as buffer:
        writer = pdf_writer(buffer, QPageSize(QPageSize.PageSizeId.A4), title, spectra)
        with QPainter(writer) as painter:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            for number, (footer, page) in enumerate(pages, 1):
                if number > 1:
                    writer.newPage()
                blocks.paint_page(painter, page, PAGE)
                _paint_footer(painter, footer, f"page {number} of {len(pages)}")


def _pages(saved: Saved) -> list[list[Block]]:
    analysis, alerts = analysis_of(saved), review(saved.run)
    saved = replace(saved, log=with_alerts(saved.log, saved.run, alerts))
    results = blocks.paginate(_results(saved, analysis, alerts), PAGE.height())
    # What the first page cannot hold opens the second, and what it has room for moves up.
    rest = [section for page in results[1:] for section in page] + _details(saved, analysis, alerts)
    if sum(b.height for part in [*results[0], rest[0]] for b in part) < PAGE.height() - 60:
        results[0].append(rest.pop(0))
    distance = [[section] for section in [distance_blocks(analysis)] if section]
    pages = [results[0], *distance, *blocks.paginate(rest, PAGE.height())]
    return [[block for section in page for block in section] for page in pages]


def _results(saved: Saved, analysis: Analysis, alerts: Sequence[Alert]) -> list[Section]:
    run, finished = analysis.run, analysis.finished
    simulated = text("SIMULATED DATA, not a measurement", 10, bold=True, ink="warning")
    seen = verdicts.spectrum_statement(analysis, with_reason=False)
    statements = [seen, verdicts.fit_statement(analysis.goodness)]
    statements += [verdicts.scan_statement(saved.flatness)] if saved.flatness else []
    statements += [Statement.of(say.HAD_ALERTS(count=len(alerts)))] if alerts else []
    opening = [
        text(_name(run), 20, bold=True, lines=1),
        *[simulated] * run.simulated,
        gap(6),
        blocks.tiles(key_figures(analysis)),
        gap(4),
        plot(spectrum_figure(analysis, saved.flatness, wave=False, peaks=True), 230, 400),
        *(verdict(_reworded(analysis, statement)) for statement in statements),
        *notice_blocks(notices_of(analysis)),
    ]
    methods = [
        heading("Methods"),
        text(methods_paragraph(analysis, saved.flatness), 10, lines=20),
        gap(4),
        text(f"[1] {CITATION}", 10, ink="muted"),
    ]
    return [opening, _experiment(analysis), peak_blocks(finished), methods]


def _details(saved: Saved, analysis: Analysis, alerts: Sequence[Alert]) -> list[Section]:
    drift = [
        heading("Drift and noise"),
        verdict(verdicts.drift_statement(analysis, saved.log), size=10),
        plot(drift_figure(analysis, saved.log, faulty=[a.spoiled for a in alerts]), 150, 230),
        plot(phase_noise_figure(analysis, saved.log), 130, 200),
    ]
    outcomes = zip(
        verdicts.CHECKS, verdicts.checks(analysis, analysis.goodness, saved.log), strict=True
    )
    # Under `auto` the flaws say whether the spectrum was steady, by a keener test.
    overruled = "Steady spectrum" if analysis.result.allows_for_flaws else ""
    checks = [
        heading("Does the model fit?"),
        text(analysis.result.choice, 10, ink="muted", lines=2),
        gap(2),
        *(_check(name, outcome) for name, outcome in outcomes if name != overruled),
        plot(residuals_figure(analysis), 120, 190),
    ]
    origin = [heading("Origin and settings"), *_origin(analysis)]
    figure = halves_figure(analysis)
    halves = [heading("Early and late batches"), plot(figure, 140, 200)] if figure else []
    tables = [_models(saved), origin, _log(saved, alerts)]
    return [_run(analysis, alerts), halves, drift, checks, *tables]


def _reworded(analysis: Analysis, statement: Statement) -> Statement:
    return replace(statement, text=verdicts.placed(analysis, statement.text))


def _experiment(analysis: Analysis) -> Section:
    run, larmor = analysis.run, analysis.finished.larmor
    pairs = [
        *replace(analysis.experiment, field_tesla=run.field_tesla).rows(),
        ("Sweep" if not run.is_rf else "RF sweep", sweep_text(analysis)),
    ]
    if larmor.nucleus and larmor.frequency:
        pairs.append((f"{larmor.nucleus} Larmor", f"{larmor.frequency:.7g} MHz"))
        pairs += [("Corrected field", f"{larmor.field_tesla:.7g} T")] * larmor.corrected
    pairs += [("Started", _moment(run.started))] if run.started is not None else []
    return [heading("Experiment"), blocks.facts(pairs, columns=2, size=10)]


def peak_blocks(finished: Finished) -> Section:
    (place, height), rows = wording.peak_cells(finished)
    if not rows and not finished.splitting:
        return []
    tallest = sorted(range(len(rows)), key=lambda index: -abs(finished.peaks[index].height))
    shown = [rows[index] for index in sorted(tallest[:_MOST_PEAKS])]
    title = "Peaks" if len(shown) == len(rows) else f"The {len(shown)} tallest of {len(rows)} peaks"
    splitting = [text(wording.splitting_text(finished), 10, lines=2)] if finished.splitting else []
    table = [blocks.split_table((place, height), shown)] if shown else []
    return [heading(f"{title}, with errors of one standard deviation"), *table, *splitting]


def _run(analysis: Analysis, alerts: Sequence[Alert]) -> Section:
    """What happened during the measurement, and what it cost."""
    statements = [Statement(order_text(analysis))]
    statements += [
        Statement(joined(flaw.text, flaw.advice), "accent" if flaw.dealt_with else "warning")
        for flaw in analysis.goodness.flaws
    ]
    statements += [Statement(joined(a.text, a.advice), "warning") for a in alerts[:_MOST_ENTRIES]]
    if more := len(alerts[_MOST_ENTRIES:]):
        statements.append(Statement.of(say.MORE_ALERTS(count=more)))
    told = [verdict(_reworded(analysis, s), 3, size=10) for s in statements if s.text]
    return [heading("The run"), *told] if told else []


def _name(run: Run) -> str:
    return one_line(run.title or PurePath(run.origin or "ENDOR run").name)


def notice_blocks(notices: Sequence[str]) -> list[Block]:
    shown = list(notices[:_MOST_NOTICES])
    if more := len(notices) - len(shown):
        shown[-1] = f"{more + 1} more notices are in this file's metadata."
    return [verdict(Statement(notice, "warning"), size=10) for notice in shown]


def _check(name: str, outcome: Statement) -> Block:
    return blocks.beside(
        (0, text(name, 10, bold=True)),
        (116, verdict(outcome, size=10, width=blocks.WIDTH - 116)),
    )


def _models(saved: Saved) -> list[Block]:
    if not saved.model_table:
        return []
    cells = verdicts.model_cells(saved.model_table)
    return [heading("All models"), blocks.table(list(verdicts.MODEL_COLUMNS), cells)]


def _origin(analysis: Analysis) -> list[Block]:
    result = analysis.result
    facts = provenance(analysis)
    facts["Log-likelihood"] = f"{result.log_likelihood:.2f} ({result.likelihood_kind})"
    long = [(name, facts.pop(name)) for name in _LONG_FACTS if name in facts]
    short = [
        pair for pair in facts.items() if not pair[0].startswith(_TOLD_ELSEWHERE + _SHOWN_ABOVE)
    ]
    return [blocks.facts(long, lines=3), blocks.facts(short, columns=3)]


def _log(saved: Saved, alerts: Sequence[Alert]) -> list[Block]:
    told = {(alert.kind, alert.batch) for alert in alerts}
    pairs = [
        (f"Batch {entry.batch + 1}" if entry.batch >= 0 else "At the start", entry.text)
        for entry in saved.log
        if (entry.kind, entry.batch) not in told
    ]
    if len(pairs) > _MOST_ENTRIES:
        pairs[_MOST_ENTRIES - 1 :] = [("…", f"and {len(pairs) - _MOST_ENTRIES + 1} more")]
    notes = [blocks.facts([("Notes", saved.notes)], lines=4)] if saved.notes.strip() else []
    return [heading("Log and notes"), blocks.facts(pairs), *notes] if pairs or notes else []


def _moment(seconds: float) -> str:
    try:
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
    except (OverflowError, OSError, ValueError):
        return "unknown"


def _paint_footer(painter: QPainter, name: str, page: str) -> None:
    box = QRectF(PAGE.left(), PAGE.bottom() + 12, PAGE.width(), 12)
    text(name, 9, lines=1, ink="muted", width=0.65 * box.width()).paint(painter, box)
    painter.setFont(paper_font(9))
    painter.setPen(QColor(LIGHT.muted))
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{SOFTWARE} · {page}")
