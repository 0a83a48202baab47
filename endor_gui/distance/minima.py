"""From spectra to the minima of one distance, each at the phase that its pattern asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from endor_gui.distance.first_fit import facing_echo, first_fit, fit_one, needed_turn
from endor_gui.distance.forms import Searching
from endor_gui.distance.label_search import LabelSearch
from endor_gui.distance.measured import Measured, across_fields
from endor_gui.distance.powder_search import PowderSearch
from endor_gui.distance.problem import DistanceProblem, is_powder, is_selective
from endor_gui.distance.settings import DistanceSettings
from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import distance as say
from endor_gui.findings.wording.checks import WEAK_FOR_A_BAND
from endor_gui.fitter.problem import Point
from endor_gui.support.jobs import Job, Progress

SEARCHING = Progress("Fitting the distance", 0, 3)
_FAINT = 20.0  # The least fall of χ² at which one of several spectra shows its own centre.


@dataclass(frozen=True, eq=False)
class Singles:
    search: Searching
    minima: list[Point]
    """The best first."""
    left_out: list[Finding] = field(default_factory=list)


def singles_steps(
    runs: Sequence[Measured],
    nucleus: str,
    settings: DistanceSettings,
    weights: Sequence[float] | None,
) -> Job[Singles]:
    if weights is not None and is_selective(runs, settings.spin_label, nucleus):
        raise InputError("With this spin label the fields are fitted together. Give no weights.")
    if not is_powder(runs, nucleus, settings):
        runs = [facing_echo(each) for each in _with_weak_ones(runs)]
        if weights is not None:
            runs = [across_fields(runs, weights, nucleus, settings.tau_us)]
        return (yield from _with_label(runs, nucleus, settings))
    firsts = []
    for each in runs:
        firsts.append(first_fit(each, nucleus, settings))
        yield SEARCHING
    left_out = []
    if weights is not None:
        total = across_fields([each.spectrum for each in firsts], weights, nucleus, settings.tau_us)
        firsts = [fit_one(total, nucleus, settings)]
    elif any(each.signal > _FAINT for each in firsts):
        faint = [each.spectrum for each in firsts if each.signal <= _FAINT]
        left_out = [say.RUN_WITHOUT_SIGNAL(file=x.title, number=x.number + 1) for x in faint]
        firsts = [each for each in firsts if each.signal > _FAINT]
    if len(firsts) == 1:
        return Singles(firsts[0].search, firsts[0].singles, left_out)
    problem = DistanceProblem([each.spectrum for each in firsts], nucleus, settings)
    search = PowderSearch(problem, [[each.centre] for each in firsts])
    return Singles(search, search.single_minima(), left_out)


def _with_weak_ones(runs: Sequence[Measured]) -> list[Measured]:
    """The edge of an EPR line often gives too little for a band, and still tells of the direction.

    Beside a sound run such a one counts half, since its drift model may have fitted some noise.
    """
    if all(each.data.doubts for each in runs):
        return list(runs)

    def halved(run: Measured) -> Measured:
        data = replace(run.data, own=2 * run.data.own, rows=2**0.5 * run.data.rows, doubts=())
        return replace(run, data=data, result=None, trusted=True, weak=True)

    return [halved(each) if WEAK_FOR_A_BAND.among(each.data.doubts) else each for each in runs]


def _with_label(runs: Sequence[Measured], nucleus: str, settings: DistanceSettings) -> Job[Singles]:
    search = LabelSearch(problem := DistanceProblem(runs, nucleus, settings))
    found = search.single_minima()
    for _ in range(2):
        yield SEARCHING
        turns = [needed_turn(problem, found[0], index) for index in range(len(runs))]
        if not any(turns):
            break
        runs = [
            each.at_angle(each.result.angle + turn) if turn and each.result else each
            for each, turn in zip(runs, turns, strict=True)
        ]
        earlier, problem = problem, DistanceProblem(runs, nucleus, settings)
        problem.simulator = problem.pattern = earlier.pattern
        for new, old in zip(problem.spectra, earlier.spectra, strict=True):
            new.sign = old.sign
        search = LabelSearch(problem)
        found = search.settled([problem.begin(point.values, "one") for point in found])
    return Singles(search, found)
