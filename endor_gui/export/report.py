"""The PDF reports, of a run and of a study, for a colleague who has not got the app."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import PurePath

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPageSize, QPainter

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export import report_blocks as blocks
from endor_gui.export.comparison import run_cells, title_of
from endor_gui.export.figures import drawn_to, paper_font, pdf_writer, start_qt
from endor_gui.export.origin import (
    SOFTWARE,
    clock_text,
    notices_of,
    one_line,
    provenance,
    source_facts,
)
from endor_gui.export.report_blocks import Block, Section, gap, heading, plot, text, verdict
from endor_gui.export.report_distance import joint_blocks
from endor_gui.export.report_text import key_figures, methods_paragraph, order_text, study_methods
from endor_gui.export.tables import analysis_of
from endor_gui.findings.wording import verdicts as say
from endor_gui.findings.wording.verdicts import joined
from endor_gui.finishing import Finished, wording
from endor_gui.finishing.digits import span_text
from endor_gui.live.review import Alert, review, with_alerts
from endor_gui.plots import verdicts
from endor_gui.plots.figures.compare import comparison_figure
from endor_gui.plots.figures.distance import distance_statement
from endor_gui.plots.figures.drift import drift_figure
from endor_gui.plots.figures.halves import halves_figure
from endor_gui.plots.figures.phase_noise import phase_noise_figure
from endor_gui.plots.figures.residuals import residuals_figure
from endor_gui.plots.figures.spectrum import derived_figure, spectrum_figure
from endor_gui.plots.figures.study import overlaid, overlays_of, predicted_for, shown_spectra
from endor_gui.plots.theme import LIGHT
from endor_gui.plots.verdicts import Statement
from endor_gui.run import Run
from endor_gui.storage import Saved, as_saved
from endor_gui.study import Derived, Member, Part, Study
from endor_gui.version import CITATION

PAGE = QRectF(56, 44, blocks.WIDTH, 1026)
_MOST_NOTICES, _MOST_PEAKS, _MOST_ENTRIES = 4, 16, 6
_LONG_FACTS = ("Source", "SHA-256", "Batches left out", "Flat regions", "Baseline")
_TOLD_ELSEWHERE = ("Title", "Checks", "Fitted", "Notice", "Software", "Field", "Microwave")
_SHOWN_ABOVE = ("Scale", "Splitting")
_STACK, _ROWS = 10, 40
"""The most spectra in one figure, and the most rows in one table."""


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
    _write_pages(pages, path, title, [analysis_of(saved) for saved in runs])


def _write_pages(
    pages: Sequence[tuple[str, Sequence[Section]]],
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
                blocks.paint_page(painter, list(chain(*page)), PAGE)
                _paint_footer(painter, footer, f"page {number} of {len(pages)}")


def _pages(saved: Saved) -> list[list[Section]]:
    analysis, alerts = analysis_of(saved), review(saved.run)
    saved = replace(saved, log=with_alerts(saved.log, saved.run, alerts))
    results = blocks.paginate(_results(saved, analysis, alerts), PAGE.height())
    # What the first page cannot hold opens the second, and what it has room for moves up.
    rest = [section for page in results[1:] for section in page] + _details(saved, analysis, alerts)
    if sum(b.height for part in [*results[0], rest[0]] for b in part) < PAGE.height() - 60:
        results[0].append(rest.pop(0))
    distance = [[joint_blocks(analysis.distance)]] if analysis.distance else []
    return [results[0], *distance, *blocks.paginate(rest, PAGE.height())]


def _results(saved: Saved, analysis: Analysis, alerts: Sequence[Alert]) -> list[Section]:
    run, finished = analysis.run, analysis.finished
    seen = verdicts.spectrum_statement(analysis, with_reason=False)
    statements = [seen, verdicts.fit_statement(analysis.goodness)]
    statements += [verdicts.scan_statement(saved.flatness)] if saved.flatness else []
    statements += [Statement.of(say.HAD_ALERTS(count=len(alerts)))] if alerts else []
    opening = [
        *_title(_name(run), run.simulated),
        gap(6),
        blocks.tiles(key_figures(analysis)),
        gap(4),
        plot(spectrum_figure(analysis, saved.flatness, wave=False, peaks=True), 230, 400),
        *_verdicts(analysis, statements, 2, 11),
        *_notice_blocks(notices_of(analysis)),
    ]
    methods = _methods(methods_paragraph(analysis, saved.flatness), 20)
    return [opening, _experiment(analysis), _peak_blocks(finished), methods]


def _title(title: str, simulated: bool) -> Section:
    warning = text("SIMULATED DATA, not a measurement", 10, bold=True, ink="warning")
    return [text(title, 20, bold=True, lines=1), *[warning] * simulated]


def _methods(paragraph: str, lines: int) -> Section:
    citation = text(f"[1] {CITATION}", 10, ink="muted")
    return [heading("Methods"), text(paragraph, 10, lines=lines), gap(4), citation]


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
    origin = _origin(analysis)
    figure = halves_figure(analysis)
    halves = [heading("Early and late batches"), plot(figure, 140, 200)] if figure else []
    cells = verdicts.model_cells(saved.model_table or ())
    models = [heading("All models"), blocks.table([*verdicts.MODEL_COLUMNS], cells)] * bool(cells)
    return [_run(analysis, alerts), halves, drift, checks, models, origin, _log(saved, alerts)]


def _verdicts(analysis: Analysis, said: Sequence[Statement], lines: int, size: int = 10) -> Section:
    placed = (replace(x, text=verdicts.placed(analysis, x.text)) for x in said if x.text)
    return [verdict(statement, lines, size) for statement in placed]


def _experiment(analysis: Analysis) -> Section:
    run, larmor, axis = analysis.run, analysis.finished.larmor, analysis.result.axis
    pairs = [
        *replace(analysis.experiment, field_tesla=run.field_tesla).rows(),
        (
            "Sweep" if not run.is_rf else "RF sweep",
            f"{span_text(axis, run.axis_unit)}, {len(axis)} points",
        ),
    ]
    if larmor.nucleus and larmor.frequency:
        pairs.append((f"{larmor.nucleus} Larmor", f"{larmor.frequency:.7g} MHz"))
        pairs += [("Corrected field", f"{larmor.field_tesla:.7g} T")] * larmor.corrected
    pairs += [("Started", clock_text(run.started, "%H:%M"))] if run.started is not None else []
    return [heading("Experiment"), blocks.facts(pairs, columns=2, size=10)]


def _peak_blocks(finished: Finished) -> Section:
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
    told = _verdicts(analysis, statements, 3)
    return [heading("The run"), *told] if told else []


def _name(run: Run) -> str:
    return one_line(run.title or PurePath(run.origin or "ENDOR run").name)


def _notice_blocks(notices: Sequence[str]) -> list[Block]:
    shown = list(notices[:_MOST_NOTICES])
    if more := len(notices) - len(shown):
        shown[-1] = f"{more + 1} more notices are in this file's metadata."
    return [verdict(Statement(notice, "warning"), size=10) for notice in shown]


def _check(name: str, outcome: Statement) -> Block:
    said = verdict(outcome, size=10, width=blocks.WIDTH - 116)
    return blocks.beside((0, text(name, 10, bold=True)), (116, said))


def _origin(analysis: Analysis) -> list[Block]:
    result = analysis.result
    facts = provenance(analysis)
    facts["Log-likelihood"] = f"{result.log_likelihood:.2f} ({result.likelihood_kind})"
    long = [(name, facts.pop(name)) for name in _LONG_FACTS if name in facts]
    short = [
        pair for pair in facts.items() if not pair[0].startswith(_TOLD_ELSEWHERE + _SHOWN_ABOVE)
    ]
    return [
        heading("Origin and settings"),
        blocks.facts(long, lines=3),
        blocks.facts(short, columns=3),
    ]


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


def _paint_footer(painter: QPainter, name: str, page: str) -> None:
    box = QRectF(PAGE.left(), PAGE.bottom() + 12, PAGE.width(), 12)
    text(name, 9, lines=1, ink="muted", width=0.65 * box.width()).paint(painter, box)
    painter.setFont(paper_font(9))
    painter.setPen(QColor(LIGHT.muted))
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{SOFTWARE} · {page}")


def write_study_report(study: Study, path: str | os.PathLike[str]) -> None:
    """Of the study as it stands. What is not fitted or cannot be made is named, with the reason."""
    start_qt()
    fitted = [(member.label, member.analysis) for member in study.members if member.analysis]
    title, simulated = title_of(study), any(run.simulated for run in study.runs)
    sections: list[Section] = []
    for named, inks in shown_spectra(study):
        for start in range(0, len(named), _STACK):
            some = slice(start, start + _STACK)
            figure = comparison_figure(named[some], stacked=True, inks=inks[some], in_percent=True)
            height = 110 + 55 * len(named[some])
            sections.append([gap(6), plot(figure, height, height + 90)])
    opening = _title(title, simulated)
    for joint in study.joints:
        if isinstance(found := study.result(joint.key), Distance):
            said = distance_statement(found)
            opening += [gap(4), verdict(replace(said, text=f"{joint.label}: {said.text}"), 3)]
    sections[0][:0] = opening
    headings, rows = run_cells(study)
    for start in range(0, len(rows), _ROWS):
        sections.append([heading("Runs"), blocks.fitted_table(headings, rows[start:][:_ROWS])])
    sections += [_joint(study, joint) for joint in study.joints]
    sections += [_derived(study, part) for part in study.derived]
    made = [(x.label, y) for x in study.derived if isinstance(y := study.result(x.key), Finished)]
    sections.append(_methods(study_methods(fitted, made), 50))
    sections += [_in_brief(study, member) for member in study.members]
    footer = title + " (simulated data)" * simulated
    pages = [(footer, page) for page in blocks.paginate(sections, PAGE.height())]
    _write_pages(pages, path, title, [*(x for _, x in fitted), *(x for _, x in made)])


def _missing(study: Study, part: Part) -> Section:
    why = study.results[part.key].refusal if study.is_current(part.key) else say.NOT_MADE()
    return [heading(part.label), verdict(Statement(why, "warning"), 3, size=10)]


def _joint(study: Study, joint: Part) -> Section:
    found = study.result(joint.key)
    if not isinstance(found, Distance):
        return _missing(study, joint)
    return joint_blocks(found, joint.label, predicted_for(study, joint))


def _derived(study: Study, part: Derived) -> Section:
    made = study.result(part.key)
    if not isinstance(made, Finished):
        return _missing(study, part)
    return [
        heading(part.label),
        *_drawn(study, part, made, 190),
        verdict(verdicts.derived_statement(made), size=10),
        *_notice_blocks(notices_of(made)),
        *_peak_blocks(made)[1:],
    ]


def _drawn(
    study: Study, part: Member | Derived, spectrum: Analysis | Finished, height: float
) -> list[Block]:
    if isinstance(spectrum, Finished):
        figure = derived_figure(spectrum, peaks=True)
    else:
        figure = spectrum_figure(spectrum, average=False, wave=False, peaks=True)
    try:
        overlays = overlays_of(study, part)
        told = [Statement(each.verdict) for each in overlays]
    except InputError as error:
        overlays, told = [], [Statement(str(error), "warning")]
    height += 70 * bool(overlays)
    drawn = plot(overlaid(figure, spectrum, overlays), height, height + 50)
    return [drawn, *(verdict(statement, size=10) for statement in told)]


def _in_brief(study: Study, member: Member) -> Section:
    analysis = member.analysis
    if analysis is None:
        return _missing(study, member)
    statements: Sequence[Statement] = [
        verdicts.fit_statement(analysis.goodness),
        Statement(verdicts.allowed_for(analysis)),
        *(Statement(alert.text, "warning") for alert in review(analysis.run)[:3]),
    ]
    facts = [*source_facts(analysis.run).items(), ("Notes", member.saved.notes)]
    return [
        heading(f"Run {member.label}"),
        blocks.tiles(key_figures(analysis)),
        *_drawn(study, member, analysis, 140),
        *_verdicts(analysis, statements, 2),
        *_notice_blocks(notices_of(analysis)),
        blocks.facts([fact for fact in facts if fact[1].strip()], lines=3),
    ]
