"""The one verdict and the large figures, about whatever is on screen."""

from collections.abc import Mapping
from dataclasses import dataclass

from endor_gui.findings.finding import Finding, Severity
from endor_gui.findings.wording import state as says
from endor_gui.finishing import Finished
from endor_gui.state.distances import ShownFit, shown_fit
from endor_gui.state.health import worst_of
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
    workspace: Workspace, states: Mapping[str, Finding], about: str, finishes: bool = False
) -> Summary | None:
    """`about` is what the tab shows: a `run`, the `study` or a `distance`.

    `finishes` is whether it shows the finished spectrum.
    """
    current, fit = workspace.current, shown_fit(workspace)
    if current is None:
        return None
    seen = [current]
    if about == "distance" and fit:
        seen = workspace.find_all(fit.parts)
    elif about != "run":
        seen = [document for document in workspace.documents if document.shown] or seen
    runs = workspace.runs_of(*(each.key for each in seen))
    live = next((run for run in (current, *runs) if run.live), None) if about != "run" else None
    one = live or (seen[0] if len(seen) == 1 else None)
    tiles = shown_tiles(one, brief=about != "run") if one else {"Spectra": Shown(str(len(seen)))}
    state = worst_of(seen, states)
    if fit and about != "study" and (tile := distance_tile(fit)):
        tiles = {"Distance": tile, **(tiles if one else {})}
    if finishes and about == "run" and state.severity == Severity.GOOD and not current.live:
        own = current.analysis
        finished = own.finished if own else workspace.result(current.key, Finished)
        if finished and (doubts := (*finished.problems, *finished.warnings)):
            state = says.FINISHING(why=doubts)
    if about == "distance":
        used = workspace.find_all(fit.used) if fit else ()
        state = _of_distance(fit, worst_of(used or seen, states))
    if live and (state.severity < Severity.WARNING or states[live.key].severity == Severity.FAULT):
        state = states[live.key]
    outlook = one.update.outlook if one and one.update else None
    said = says.LIVE.matches(state) or says.CAN_STOP.matches(state)
    subject = one.label if one else workspace.name or "The study"
    time_left = outlook.headline if outlook and not said else ""
    return Summary(tiles, subject, state, time_left, any(run.simulated for run in runs))


def _of_distance(fit: ShownFit | None, of_runs: Finding) -> Finding:
    if fit is None:
        return says.NOT_ASKED()
    if fit.found is None or fit.outdated:
        if says.NOT_UP_TO_DATE.matches(of_runs):
            return of_runs
        return says.NO_DISTANCE(why=fit.refusal) if fit.refusal else says.FITTING()
    if not fit.found.components:
        return says.NO_DISTANCE(why=fit.found.sentence)
    if not fit.found.adequate:
        return says.DO_NOT_QUOTE(why=fit.found.doubts)
    if of_runs.severity >= Severity.WARNING:
        return of_runs
    return says.QUOTABLE(why=fit.found.leaves_out)
