"""Writing a run, a derived spectrum or a study to the kind of file that an extension names.

Qt is imported only where something is drawn.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export.binary import write_batches_bes3t, write_spectrum_bes3t
from endor_gui.export.catalogue import (
    DERIVED_EXPORTS,
    DISTRIBUTION,
    EXPORTS,
    JOINT_EXPORTS,
    STUDY_EXPORTS,
    Export,
    find_export,
)
from endor_gui.export.comparison import members_table, runs_table
from endor_gui.export.delimited import write_table
from endor_gui.export.distance_files import write_distance
from endor_gui.export.origin import one_line
from endor_gui.export.style import FigureStyle
from endor_gui.export.tables import SPECTRA, TABLES, analysis_of, make_table
from endor_gui.export.targets import BES3T_SUFFIXES, check_target
from endor_gui.finishing import Finished, Overlay
from endor_gui.formats.disk import blaming
from endor_gui.plots.figures.distance import distance_figure, distance_of
from endor_gui.plots.figures.study import overlays_of, predicted_for, shown_spectra, spectrum_of
from endor_gui.plots.sheet import Sheet
from endor_gui.storage import Saved, as_saved, save
from endor_gui.storage.opening import update_steps
from endor_gui.study import Derived, Imported, Joint, Member, Study, results_steps, save_study
from endor_gui.support.jobs import finish

Exportable = Saved | Analysis | Finished | Study


def exports_for(subject: Exportable, part: str | int | None = None) -> tuple[Export, ...]:
    """What `export_file` can write of it. A study of one run and nothing else is that run."""
    if isinstance(subject, Study):
        if part is None and (len(subject.members) > 1 or subject.derived or subject.joints):
            return STUDY_EXPORTS
        chosen = subject[part or 0]
        if isinstance(chosen, Imported):
            raise InputError(f"{chosen.label} is exported with the spectrum that it lies over.")
        if not isinstance(chosen, Member):
            return JOINT_EXPORTS if isinstance(chosen, Joint) else DERIVED_EXPORTS
        subject = chosen.saved
    if isinstance(subject, Finished):
        return DERIVED_EXPORTS
    analysis = as_saved(subject).analysis
    free = analysis and analysis.distance and analysis.distance.distribution
    return (*EXPORTS, DISTRIBUTION) if free else EXPORTS


def export_file(
    saved: Exportable,
    path: str | os.PathLike[str],
    *,
    what: str | None = None,
    overwrite: bool = False,
    decimal_comma: bool = False,
    style: FigureStyle | None = None,
    part: str | int | None = None,
    overlays: Sequence[Overlay] = (),
) -> None:
    """Write a table, a figure, the report or the saved analysis, by the extension of `path`.

    `what` names one of `exports_for(saved, part)`. Left out, a `.pdf` is the report, an `.h5` the
    saved analysis or study, and all else the spectrum, or all spectra of a study. `part` is the
    label of one spectrum or joint fit of a study. `overlays` go with a spectrum, and `style` is for
    figures. Raises `InputError` for a target that must not be written, and `OSError` if it fails.
    """
    target, offered = Path(path), exports_for(saved, part)
    export, style = find_export(target, what, offered), style or FigureStyle()
    if isinstance(saved, Study):
        whole = part is None and export.kind == "analysis"
        check_target(target, saved.runs, overwrite, study=whole)
        if whole or (offered is STUDY_EXPORTS and export not in JOINT_EXPORTS):
            _write_study(saved, export, target, decimal_comma, style)
            return
        chosen = _only_joint(saved) if offered is STUDY_EXPORTS else saved[part or 0]
        study = _up_to_date(saved, [chosen])
        if isinstance(chosen, Joint):
            _write_joint(study, chosen, export, target, decimal_comma, style)
            return
        chosen = study[chosen.key]
        overlays = [*(overlays_of(study, chosen) if export.what in SPECTRA else ()), *overlays]
        saved = chosen.saved if isinstance(chosen, Member) else spectrum_of(study, chosen)
    subject = saved if isinstance(saved, Finished) else as_saved(saved)
    check_target(target, subject.run, overwrite)
    if export.kind == "figure":
        from endor_gui.export.figures import named_sheet, write_sheet

        write_sheet(named_sheet(subject, export.what, overlays), target, style)
    elif isinstance(subject, Finished) or export.what in TABLES:
        _write_columns(subject, export.what, target, decimal_comma, overlays)
    elif export.kind == "report":
        from endor_gui.export.report import write_report

        write_report([subject], target)
    elif export.kind in ("analysis", "batches"):
        (save if export.kind == "analysis" else write_batches_bes3t)(target, subject)
    else:
        found = distance_of(analysis_of(subject))
        write_distance(target, found, [subject], export.what, decimal_comma)


def _up_to_date(study: Study, needed: Sequence[Member | Derived | Joint] | None) -> Study:
    """With the `needed` parts made, or an error. With None, every part that can be made."""
    everything, needed = needed is None, needed or ()
    keys = {member.key for part in needed for member in study.members_of(part)}
    for member in study.members:
        if everything or member.key in keys:
            with blaming(Path(member.label)), suppress(*[InputError] * (member.key not in keys)):
                fitted = finish(update_steps(member.saved, member.saved.settings))
                study = study.edit(member.key, saved=fitted)
    joints = tuple(joint for joint in study.joints if everything or joint in needed)
    study = replace(finish(results_steps(replace(study, joints=joints))), joints=study.joints)
    for part in needed:
        if isinstance(part, Derived):
            spectrum_of(study, part)
    return study


def _only_joint(study: Study) -> Joint:
    if len(study.joints) != 1:
        labels = ", ".join(joint.label for joint in study.joints)
        cause = f"Say which joint fit: {labels}." if labels else "Fit a distance first."
        raise InputError(f"The study has {len(study.joints) or 'no'} joint fits. {cause}")
    return study.joints[0]


def _write_columns(
    subject: Saved | Finished, what: str, target: Path, comma: bool, overlays: Sequence[Overlay]
) -> None:
    if target.suffix.lower() in BES3T_SUFFIXES:
        spectrum = analysis_of(subject) if isinstance(subject, Saved) else subject
        write_spectrum_bes3t(target, spectrum, what == "finished")
        return
    table, origin = make_table(subject, what)
    for number, each in enumerate(overlays if what in SPECTRA else (), 1):
        table |= {f"overlay_{number}": each.curve, f"residual_{number}": each.residual}
        origin[f"Overlay {number}"] = one_line(each.verdict)
    write_table(target, table, origin, comma)


def _write_study(
    study: Study, export: Export, target: Path, comma: bool, style: FigureStyle
) -> None:
    # A report or a table of runs names a run that cannot be fitted. A figure could not.
    shown = [study[x.key] for x in (*study.members, *study.derived) if x.shown]
    if export.kind == "analysis":
        save_study(target, study)
    elif export.what == "runs":
        write_table(target, *members_table(_up_to_date(study, None)), comma)
    elif export.what == "spectra":
        named = [each for group, _ in shown_spectra(_up_to_date(study, shown)) for each in group]
        write_table(target, *runs_table(named), comma)
    elif export.kind == "report":
        from endor_gui.export.report import write_study_report

        write_study_report(_up_to_date(study, None), target)
    else:
        from endor_gui.export.figures import study_sheet, write_sheet

        write_sheet(study_sheet(_up_to_date(study, shown), export.what == "stacked"), target, style)


def _write_joint(
    study: Study, joint: Joint, export: Export, target: Path, comma: bool, style: FigureStyle
) -> None:
    found, runs = study.result(joint.key), [member.saved for member in study.members_of(joint)]
    if not isinstance(found, Distance):
        raise InputError(f"There is no distance. {study.results[joint.key].refusal}")
    if export.kind == "figure":
        from endor_gui.export.figures import write_sheet

        figure = distance_figure(found, predicted_for(study, joint))
        write_sheet(Sheet(joint.label, figure, tuple(map(analysis_of, runs))), target, style)
    else:
        write_distance(target, found, runs, export.what, comma)
