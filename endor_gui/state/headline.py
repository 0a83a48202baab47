"""The one verdict and the large figures, about whatever is on screen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from endor_gui.findings.finding import Finding, Severity
from endor_gui.findings.wording import state as says
from endor_gui.finishing import Finished
from endor_gui.state.distances import ShownFit, shown_fit
from endor_gui.state.document import Document
from endor_gui.state.spectra import runs_of
from endor_gui.state.tiles import Shown, distance_tile, shown_tiles
from endor_gui.state.workspace import Workspace


@dataclass(frozen=True)
class Summary:
    tiles: Mapping[str, Shown]
    subject: str
    state: Finding
    time_left: str
    """Of a live run, unless the state says it."""
    simulated: bool


def summary_of(
    workspace: Workspace,
    states: Mapping[str, Finding],
    about: str,
    finished: Finished | None = None,
) -> Summary | None:
    """`about` is what the tab shows: a `run`, the `study` or a `distance`.

    `finished` is the current spectrum, if that is on screen.
    """
    current, fit = workspace.current, shown_fit(workspace)
    if current is None:
        return None
    seen = [current]
    if about == "distance" and fit:
        seen = [found for found in map(workspace.find, fit.parts) if found]
    elif about != "run":
        seen = [document for document in workspace.documents if document.shown] or seen
    runs = [run for each in seen for run in runs_of(workspace, each)]
    live = next((run for run in (current, *runs) if run.live), None) if about != "run" else None
    one = live or (seen[0] if len(seen) == 1 else None)
    tiles = shown_tiles(one, brief=about != "run") if one else {"Spectra": Shown(str(len(seen)))}
    state = worst_of(seen, states)
    if fit and about != "study" and (tile := distance_tile(fit)):
        tiles = {"Distance": tile, **(tiles if one else {})}
    doubts = (*finished.problems, *finished.warnings) if finished and not current.live else ()
    if doubts and state.severity == Severity.GOOD:
        state = says.FINISHING(why=doubts)
    if about == "distance":
        state = _of_distance(fit, state)
    if live and (state.severity < Severity.WARNING or states[live.key].severity == Severity.FAULT):
        state = states[live.key]
    outlook = one.update.outlook if one and one.update else None
    said = says.LIVE.matches(state) or says.CAN_STOP.matches(state)
    return Summary(
        tiles,
        one.label if one else workspace.name or "The study",
        state,
        outlook.headline if outlook and not said else "",
        any(run.simulated for run in runs),
    )


def worst_of(documents: Sequence[Document], states: Mapping[str, Finding]) -> Finding:
    worst = max(documents, key=lambda document: states[document.key].severity)
    state = states[worst.key]
    if len(documents) == 1:
        return state
    if state.severity == Severity.GOOD:
        return says.ALL_SOUND(count=len(documents))
    if all(states[document.key].code == state.code for document in documents):
        return state
    return says.OF_ONE(run=worst.label, name=state.heading, why=state, severity=state.severity)


def _of_distance(fit: ShownFit | None, of_runs: Finding) -> Finding:
    if fit is None:
        return says.NOT_ASKED()
    if fit.found is None and fit.refusal:
        return says.NO_DISTANCE(why=fit.refusal)
    if fit.found is None or fit.outdated:
        return of_runs if says.NOT_UP_TO_DATE.matches(of_runs) else says.FITTING()
    if not fit.found.components:
        return says.NO_DISTANCE(why=fit.found.sentence)
    if not fit.found.adequate:
        return says.DO_NOT_QUOTE(why=fit.found.doubts)
    if of_runs.severity >= Severity.WARNING:
        return of_runs
    return says.QUOTABLE(why=fit.found.leaves_out)
