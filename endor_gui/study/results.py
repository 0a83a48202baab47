"""Bringing a study's results up to date."""

from dataclasses import replace
from typing import Any

from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.findings.finding import KINDS, Finding
from endor_gui.findings.wording import storing as say
from endor_gui.finishing import Finished, ScaleNeededError, add_up, subtract
from endor_gui.storage.opening import update_steps
from endor_gui.study.joint import joint_steps
from endor_gui.study.parts import Derived, Joint, Member, Outcome
from endor_gui.study.study import Study
from endor_gui.support.jobs import Job, Progress, blocking


def study_steps(study: Study) -> Job[Study]:
    """Fit the runs, and make the derived spectra and joint results, as far as any is out of date.

    Raises `InputError` for a run that cannot be fitted.
    """
    members = []
    for member in study.members:
        try:
            saved = yield from update_steps(member.saved, member.saved.settings)
        except InputError as error:
            raise InputError(error.cause, error.path or member.label) from error
        members.append(replace(member, saved=saved))
    return (yield from results_steps(replace(study, members=tuple(members))))


analyse_study = blocking(study_steps, "analyse_study")


def results_steps(study: Study) -> Job[Study]:
    """The same, with the runs' fits as they are. What cannot be made gets the reason instead."""
    parts: list[Derived | Joint] = [*study.derived, *study.joints]
    for part in parts:
        if not study.is_current(part.key):
            yield Progress(f"Working out {part.label}")
            outcome = yield from _outcome(study, part)
            outcome = replace(outcome, basis=study.basis(part.key))
            study = replace(study, results={**study.results, part.key: outcome})
    return study


def _outcome(study: Study, part: Derived | Joint) -> Job[Outcome]:
    parts = [study.find(key) for key in part.parts]
    if None in parts:
        return Outcome(None, say.PART_MISSING())
    if waiting := [each.label for each in parts if not _is_ready(study, each)]:
        return Outcome(None, say.PART_NOT_FITTED(labels=waiting))
    try:
        if isinstance(part, Joint):
            return Outcome(_renamed(study, part) or (yield from joint_steps(study, part)))
        return Outcome(_derived(study, part))
    except ScaleNeededError as error:
        return Outcome(None, say.SCALE_NEEDED(cause=str(error)))
    except InputError as error:
        return Outcome(None, say.CANNOT_BE_MADE(cause=str(error)))


def _renamed(study: Study, joint: Joint) -> Distance | None:
    """Its earlier result under the present labels, if nothing else has changed."""
    old, now = study.results.get(joint.key, Outcome(None)), study.basis(joint.key)
    then, found = old.basis, old.value
    if not isinstance(found, Distance) or (then[:2], then[3:]) != (now[:2], now[3:]):
        return None
    labels = dict(zip(then[2], now[2], strict=True))

    def said(text: str) -> str:
        if isinstance(text, Finding) and text.file in labels:
            return KINDS[text.code](file=labels[text.file], **text.numbers)
        return text

    return replace(
        found,
        curves=tuple(replace(x, title=labels.get(x.title, x.title)) for x in found.curves),
        warnings=tuple(map(said, found.warnings)),
        left_out=tuple(map(said, found.left_out)),
    )


def _is_ready(study: Study, part: Member | Derived) -> bool:
    return (part.analysis if isinstance(part, Member) else study.result(part.key)) is not None


def _derived(study: Study, part: Derived) -> Finished:
    parts = [study[key] for key in part.parts]
    spectra: list[Any] = [
        x.analysis if isinstance(x, Member) else study.result(x.key) for x in parts
    ]
    band = getattr(spectra[0], "settings", spectra[0])
    shared: dict[str, Any] = {
        "labels": [x.label for x in parts],
        "processing": part.processing,
        "level": band.level,
        "simultaneous": band.simultaneous,
    }
    if part.kind == "sum":
        return add_up(spectra, [x.weight for x in parts], **shared)
    return subtract(spectra[0], spectra[1], part.scale, region=part.regions or None, **shared)
