"""A joint fit of a study's spectra."""

from collections.abc import Iterator
from dataclasses import replace

from endor_gui.distance import Distance, Measured, distance_steps
from endor_gui.distance.fitting import following
from endor_gui.findings.wording.storing import SHARED_RUN
from endor_gui.finishing import Finished
from endor_gui.study.parts import Joint, Member
from endor_gui.study.study import Study
from endor_gui.support.jobs import Job


def joint_steps(study: Study, joint: Joint) -> Job[Distance]:
    """All its spectra must be up to date. Raises `InputError`."""
    weights = [study[key].weight for key in joint.parts] if joint.summed else None
    spectra, first = [_measured(study, key) for key in joint.parts], study.members_of(joint)[0]
    if not joint.summed:
        spectra = list(_doubted_if_shared(study, joint, spectra))
    assert first.analysis is not None
    return distance_steps(spectra, following(first.analysis, joint.settings), weights)


def _doubted_if_shared(study: Study, joint: Joint, spectra: list[Measured]) -> Iterator[Measured]:
    """The fit takes its spectra as independent. Two with one control are not."""
    taken: set[str] = set()
    for key, each in zip(joint.parts, spectra, strict=True):
        runs = {member.key for member in study.members_of(study[key])}
        data = replace(each.data, doubts=(*each.data.doubts, SHARED_RUN()))
        yield replace(each, data=data) if runs & taken else each
        taken |= runs


def _measured(study: Study, key: str) -> Measured:
    part = study[key]
    if isinstance(part, Member):
        assert part.analysis is not None
        # A τ that was typed for this run comes first, then the joint fit's, then the file's.
        typed = part.analysis.settings.corrections.tau_us
        return replace(Measured.of(part.analysis), name=part.label, tau_us=typed)
    shown, runs = study.result(key), [_measured(study, each) for each in part.parts]
    assert isinstance(shown, Finished)
    trusted = all(each.trusted for each in runs)
    return replace(
        runs[0], data=shown.steps.source, name=part.label, waves=(), result=None, trusted=trusted
    )
