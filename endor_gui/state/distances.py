"""The study's distances. That of one run is part of its analysis, and any other is a joint fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from endor_gui.distance import Distance, DistanceSettings, SpinLabel
from endor_gui.findings.finding import Finding
from endor_gui.findings.wording import state as says
from endor_gui.live.remaining import Remaining
from endor_gui.state.document import Document
from endor_gui.state.spectra import StudySpectrum
from endor_gui.state.workspace import Wish, Workspace
from endor_gui.study import Joint
from endor_gui.study.labels import unused


@dataclass(frozen=True)
class ShownFit:
    key: str
    """Of the joint fit, or of the run."""
    parts: tuple[str, ...]
    settings: DistanceSettings
    summed: bool
    found: Distance | None
    refusal: str = ""
    """Why nothing is found. Empty while it is being fitted."""
    outdated: bool = False
    """Whether `found` is of earlier settings. One that a live run has outgrown is not."""
    live: str = ""
    """The key of a live run among its spectra."""
    ahead: Remaining | None = None
    """What that run still needs for its target precision."""

    @property
    def used(self) -> tuple[str, ...]:
        """Its parts, less those that the fit has left out."""
        reasons = self.found.left_out if self.found and not self.outdated else ()
        out = {why.numbers["number"] for why in reasons if isinstance(why, Finding)}
        return tuple(key for number, key in enumerate(self.parts, 1) if number not in out)


def all_fits(workspace: Workspace) -> tuple[tuple[str, str], ...]:
    """The key and the name of each."""
    labels = {document.key: document.label for document in workspace.documents}
    joint = [(x.key, ", ".join(labels.get(key, "?") for key in x.parts)) for x in workspace.joints]
    return (*joint, *((d.key, d.label) for d in workspace.documents if d.settings.distance))


def shown_fit(workspace: Workspace) -> ShownFit | None:
    """One that the current spectrum is part of: that last turned to, or else the newest."""
    current = workspace.current
    if current is None:
        return None
    joints = [joint for joint in workspace.joints if current.key in joint.parts]
    if current.settings.distance and (not joints or workspace.chosen_fit == current.key):
        return _own(current, current.settings.distance)
    chosen = [joint for joint in joints if joint.key == workspace.chosen_fit] or joints
    return _joint(workspace, chosen[-1]) if chosen else None


def to_fit(workspace: Workspace, spectra: Sequence[StudySpectrum]) -> tuple[StudySpectrum, ...]:
    """The ticked spectra. A derived one stands for its runs, which would else count twice."""
    ticked = [each for each in spectra if each.shown]
    recipes = (d.recipe for d in workspace.documents if d.recipe and d.shown)
    used = {key for recipe in recipes for key in recipe.parts}
    return tuple(each for each in ticked if each.key not in used)


def usual_label(workspace: Workspace) -> SpinLabel | None:
    asked = [document.settings.distance for document in workspace.documents]
    asked += [joint.settings for joint in workspace.joints]
    return next((each.spin_label for each in reversed(asked) if each and each.spin_label), None)


def fit_to(workspace: Workspace, keys: Sequence[str], settings: DistanceSettings) -> None:
    """Several spectra take the place of the joint fit on show, if they share one with it."""
    first, shown = workspace.find(keys[0]), shown_fit(workspace)
    if first is None:
        return
    if len(keys) == 1 and not first.recipe:
        key, wish = first.key, _own_wish(first, settings)
    else:
        joint = next((x for x in workspace.joints if {*x.parts} == {*keys}), None)
        if joint is None and shown and len(keys) > 1 and not {*keys}.isdisjoint(shown.parts):
            joint = next((x for x in workspace.joints if x.key == shown.key), None)
        joint = joint or Joint(unused("Distance", (x.label for x in workspace.joints)), ())
        others = (x for x in workspace.joints if x is not joint)
        # Each run has its own τ and nucleus, in the table.
        shared = replace(settings, tau_us=None, nucleus=None)
        key = joint.key
        wish = (workspace, "joints", (*others, replace(joint, parts=tuple(keys), settings=shared)))
    workspace.edit("fitting a distance", wish)
    turn_to(workspace, key)


def change_fit(
    workspace: Workspace, key: str, settings: DistanceSettings | None, summed: bool = False
) -> None:
    """Without `settings`, the distance is taken out of the study."""
    title = "the change of the distance fit" if settings else "removing the distance"
    if document := workspace.find(key):
        workspace.edit(title, _own_wish(document, settings))
    elif settings is None:
        joints = tuple(joint for joint in workspace.joints if joint.key != key)
        curves = tuple(curve for curve in workspace.curves if curve.over != key)
        workspace.edit(title, (workspace, "joints", joints), (workspace, "curves", curves))
    else:
        changed = partial(replace, settings=settings, summed=summed)
        joints = tuple(changed(x) if x.key == key else x for x in workspace.joints)
        workspace.edit(title, (workspace, "joints", joints))


def turn_to(workspace: Workspace, key: str) -> None:
    parts = next((joint.parts for joint in workspace.joints if joint.key == key), (key,))
    stays = workspace.current is not None and workspace.current.key in parts
    workspace.chosen_fit = key
    workspace.select(workspace.current if stays else workspace.find(parts[0]) or workspace.current)


def _own_wish(document: Document, settings: DistanceSettings | None) -> Wish:
    return document, "settings", replace(document.settings, distance=settings)


def _own(document: Document, settings: DistanceSettings) -> ShownFit:
    found = document.analysis.distance if document.analysis else None
    refusal = says.CANCELLED_JOINT() if document.cancelled else document.error
    outdated = not (document.up_to_date or document.live)
    fit = ShownFit(document.key, (document.key,), settings, False, found, refusal, outdated)
    return _with_live(fit, document)


def _joint(workspace: Workspace, joint: Joint) -> ShownFit:
    key, study = joint.key, workspace.study(as_shown=True)
    outcome, found = workspace.results.get(key), workspace.result(key, Distance)
    same_recipe = outcome is not None and outcome.basis[:2] == study.basis(key)[:2]
    live = next((run for run in workspace.runs_of(*joint.parts) if run.live), None)
    refusal = outcome.refusal if outcome and same_recipe else ""
    outdated = not (study.is_current(key) or (same_recipe and live))
    fit = ShownFit(key, joint.parts, joint.settings, joint.summed, found, refusal, outdated)
    return _with_live(fit, live) if live and live.key in joint.parts else fit


def _with_live(fit: ShownFit, document: Document) -> ShownFit:
    outlook = document.update.outlook if document.update else None
    return replace(fit, live=document.key, ahead=outlook.precision) if outlook else fit
