"""One report for a study: its spectra, its runs, what was made of them, and each run in brief."""

import os
from collections.abc import Sequence

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export import report_blocks as blocks
from endor_gui.export import report_distance
from endor_gui.export.figures import start_qt
from endor_gui.export.origin import notices_of, source_facts
from endor_gui.export.report import PAGE, notice_blocks, peak_blocks, write_pages
from endor_gui.export.report_blocks import Block, Section, gap, heading, plot, text, verdict
from endor_gui.export.report_text import key_figures, study_methods
from endor_gui.export.studies import run_cells, title_of
from endor_gui.findings.wording import verdicts as say
from endor_gui.finishing import Finished
from endor_gui.live.review import review
from endor_gui.plots import verdicts
from endor_gui.plots.figures.compare import comparison_figure
from endor_gui.plots.figures.distance import distance_statement
from endor_gui.plots.figures.spectrum import derived_figure, spectrum_figure
from endor_gui.plots.figures.study import overlaid, overlays_of, predicted_for, shown_spectra
from endor_gui.plots.verdicts import Statement
from endor_gui.study import Derived, Member, Part, Study
from endor_gui.version import CITATION

_STACK, _ROWS = 10, 40
"""The most spectra in one figure, and the most rows in one table."""


def write_study_report(study: Study, path: str | os.PathLike[str]) -> None:
    """Of the study as it stands. What is not fitted or cannot be made is named, with the reason."""
    start_qt()
    named, inks = shown_spectra(study)
    fitted = [(member.label, member.analysis) for member in study.members if member.analysis]
    title, simulated = title_of(study), any(run.simulated for run in study.runs)
    sections: list[Section] = []
    for start in range(0, len(named), _STACK):
        some = slice(start, start + _STACK)
        figure = comparison_figure(named[some], stacked=True, inks=inks[some], in_percent=True)
        height = 110 + 55 * len(named[some])
        sections.append([gap(6), plot(figure, height, height + 90)])
    sections[0][:0] = [
        text(title, 20, bold=True, lines=1),
        *[text("SIMULATED DATA, not a measurement", 10, bold=True, ink="warning")] * simulated,
        *(
            _headline(joint.label, found)
            for joint in study.joints
            if isinstance(found := study.result(joint.key), Distance)
        ),
    ]
    headings, rows = run_cells(study)
    for start in range(0, len(rows), _ROWS):
        sections.append([heading("Runs"), blocks.fitted_table(headings, rows[start:][:_ROWS])])
    sections += [_joint(study, joint) for joint in study.joints]
    sections += [_derived(study, part) for part in study.derived]
    made = [(x.label, y) for x in study.derived if isinstance(y := study.result(x.key), Finished)]
    methods = text(study_methods(fitted, made), 10, lines=50)
    sections.append([heading("Methods"), methods, gap(4), text(f"[1] {CITATION}", 10, ink="muted")])
    sections += [_in_brief(study, member) for member in study.members]
    footer = title + " (simulated data)" * simulated
    pages = [
        (footer, [block for section in page for block in section])
        for page in blocks.paginate(sections, PAGE.height())
    ]
    write_pages(pages, path, title, [*(x for _, x in fitted), *(x for _, x in made)])


def _headline(label: str, found: Distance) -> Block:
    said = distance_statement(found)
    return blocks.stacked([gap(4), verdict(Statement(f"{label}: {said.text}", said.tone), 3)])


def _missing(study: Study, part: Part) -> Section:
    why = study.results[part.key].refusal if study.is_current(part.key) else say.NOT_MADE()
    return [heading(part.label), verdict(Statement(why, "warning"), 3, size=10)]


def _joint(study: Study, joint: Part) -> Section:
    found = study.result(joint.key)
    if not isinstance(found, Distance):
        return _missing(study, joint)
    return report_distance.joint_blocks(found, joint.label, predicted_for(study, joint))


def _derived(study: Study, part: Derived) -> Section:
    made = study.result(part.key)
    if not isinstance(made, Finished):
        return _missing(study, part)
    return [
        heading(part.label),
        *_drawn(study, part, made, 190),
        verdict(verdicts.derived_statement(made), size=10),
        *notice_blocks(notices_of(made)),
        *peak_blocks(made)[1:],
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
    told = [Statement(verdicts.placed(analysis, x.text), x.tone) for x in statements if x.text]
    facts = [*source_facts(analysis.run).items(), ("Notes", member.saved.notes)]
    return [
        heading(f"Run {member.label}"),
        blocks.tiles(key_figures(analysis)),
        *_drawn(study, member, analysis, 140),
        *(verdict(statement, size=10) for statement in told),
        *notice_blocks(notices_of(analysis)),
        blocks.facts([fact for fact in facts if fact[1].strip()], lines=3),
    ]
