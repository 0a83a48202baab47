"""Writing a run, a derived spectrum or a study to the kind of file that an extension names."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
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
from endor_gui.export.delimited import write_table
from endor_gui.export.distance_files import export_distance
from endor_gui.export.studies import members_table, overlay_columns, runs_table
from endor_gui.export.style import FigureStyle
from endor_gui.export.tables import SPECTRA, analysis_of, make_table, table_facts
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
    order = _Order(target, find_export(target, what, offered), overwrite, decimal_comma, style)
    if not isinstance(saved, Study):
        order.of_spectrum(saved if isinstance(saved, Finished) else as_saved(saved), overlays)
        return
    whole = part is None and order.export.kind == "analysis"
    check_target(target, saved.runs, overwrite, study=whole)
    if whole:
        save_study(target, saved)
        return
    chosen = saved[part or 0]
    if offered is STUDY_EXPORTS and order.export not in JOINT_EXPORTS:
        # A report or a table of runs names a run that cannot be fitted. A figure could not.
        named = order.export.what in ("report", "runs")
        needed = (
            [] if named else [saved[x.key] for x in (*saved.members, *saved.derived) if x.shown]
        )
        order.of_study(_up_to_date(saved, needed, everything=named))
    elif offered is STUDY_EXPORTS or isinstance(chosen, Joint):
        joint = chosen if isinstance(chosen, Joint) else _only_joint(saved)
        order.of_joint(_up_to_date(saved, [joint]), joint)
    else:
        study = _up_to_date(saved, [chosen])
        chosen = study[chosen.key]
        drawn = overlays_of(study, chosen) if order.export.what in SPECTRA else []
        own = chosen.saved if isinstance(chosen, Member) else spectrum_of(study, chosen)
        assert not isinstance(own, Analysis)
        order.of_spectrum(own, [*drawn, *overlays])


def _up_to_date(
    study: Study, needed: Sequence[Member | Derived | Joint], everything: bool = False
) -> Study:
    """With the `needed` parts made, or an error. With `everything`, the rest too if it can be."""
    keys = {member.key for part in needed for member in _members_of(study, part)}
    for member in study.members:
        if everything or member.key in keys:
            with blaming(Path(member.label)), suppress(*[InputError] * (member.key not in keys)):
                fitted = finish(update_steps(member.saved, member.saved.settings))
                study = study.edit(member.key, saved=fitted)
    joints = tuple(joint for joint in study.joints if everything or joint in needed)
    return replace(finish(results_steps(replace(study, joints=joints))), joints=study.joints)


def _only_joint(study: Study) -> Joint:
    if len(study.joints) != 1:
        labels = ", ".join(joint.label for joint in study.joints)
        cause = f"Say which joint fit: {labels}." if labels else "Fit a distance first."
        raise InputError(f"The study has {len(study.joints) or 'no'} joint fits. {cause}")
    return study.joints[0]


@dataclass(frozen=True)
class _Order:
    """One file to write. Qt is imported only where something is drawn."""

    target: Path
    export: Export
    overwrite: bool
    decimal_comma: bool
    style: FigureStyle | None

    def of_spectrum(self, subject: Saved | Finished, overlays: Sequence[Overlay]) -> None:
        target, kind, what = self.target, self.export.kind, self.export.what
        check_target(target, subject.run, self.overwrite)
        if isinstance(subject, Saved) and kind in ("analysis", "batches"):
            (save if kind == "analysis" else write_batches_bes3t)(target, subject)
            return
        spectrum = analysis_of(subject) if isinstance(subject, Saved) else subject
        if kind == "figure":
            from endor_gui.export.figures import named_sheet

            self._draw(named_sheet(subject, what, overlays))
        elif isinstance(subject, Saved) and kind == "report":
            from endor_gui.export.report import write_report

            write_report([subject], target)
        elif isinstance(subject, Saved) and (kind == "script" or self.export == DISTRIBUTION):
            self._of_distance(distance_of(analysis_of(subject)), [subject])
        elif target.suffix.lower() in BES3T_SUFFIXES:
            write_spectrum_bes3t(target, spectrum, what == "finished")
        else:
            table = make_table(subject, what)
            more, said = overlay_columns(overlays if what in SPECTRA else ())
            write_table(
                target, table | more, table_facts(spectrum, what) | said, self.decimal_comma
            )

    def of_study(self, study: Study) -> None:
        if self.export.kind == "report":
            from endor_gui.export.report_study import write_study_report

            write_study_report(study, self.target)
        elif self.export.kind == "figure":
            from endor_gui.export.figures import study_sheet

            self._draw(study_sheet(study, self.export.what == "stacked"))
        else:
            runs = self.export.what == "runs"
            table = members_table(study) if runs else runs_table(shown_spectra(study)[0])
            write_table(self.target, *table, self.decimal_comma)

    def of_joint(self, study: Study, joint: Joint) -> None:
        found = study.result(joint.key)
        if not isinstance(found, Distance):
            raise InputError(f"There is no distance. {study.results[joint.key].refusal}")
        runs = [member.saved for member in _members_of(study, joint)]
        if self.export.kind == "figure":
            figure = distance_figure(found, predicted_for(study, joint))
            self._draw(Sheet(joint.label, figure, tuple(map(analysis_of, runs))))
        else:
            self._of_distance(found, runs)

    def _of_distance(self, found: Distance, runs: Sequence[Saved]) -> None:
        export_distance(
            found,
            runs,
            self.target,
            curve=self.export.what == "distance-curve",
            distribution=self.export == DISTRIBUTION,
            overwrite=self.overwrite,
            decimal_comma=self.decimal_comma,
        )

    def _draw(self, sheet: Sheet) -> None:
        from endor_gui.export.figures import write_sheet

        write_sheet(sheet, self.target, self.style or FigureStyle())


def _members_of(study: Study, part: Member | Derived | Joint) -> list[Member]:
    if isinstance(part, Member):
        return [part]
    return [member for key in part.parts for member in _members_of(study, study[key])]
