"""What to measure next: the field, τ and RF range that would narrow the interval fastest.

A planned run adds information to that of the present ones, by the pattern's derivatives. Its echo
follows the EPR line and falls as exp(−2τ/T_m). Its noise is white, and as the present runs' is.
"""

import math
from dataclasses import replace

import numpy as np

from endor_gui.distance.pattern import (
    A_ISO,
    CENTRE,
    EXCITATION,
    FIELD,
    FIRST,
    SECOND,
    SHARE,
    WIDTH,
    Acquisition,
    LabelPattern,
)
from endor_gui.distance.problem import DistanceProblem, shift_tensor
from endor_gui.distance.results import Advice, Component
from endor_gui.findings.wording import distance as say
from endor_gui.fitter.problem import Point
from endor_gui.spin.oriented import epr_line
from endor_gui.spin.shape import Grid
from endor_gui.support.arrays import Floats, Region

_TAUS = [float(f"{tau:.2g}") for tau in np.geomspace(0.1, 12.0, 49)]  # µs
_FIELDS = 15
_RANGES = (1.0, 1.2, 1.5, 2.0)
_WORTH_IT = 1.15


def advise(
    problem: DistanceProblem, best: Point, components: tuple[Component, ...]
) -> Advice | None:
    """With only a lower limit, it aims at a distance just beyond it."""
    main = components[0].distance
    if FIRST not in best.free or main.lower == 0:
        return None
    if not main.bounded:
        best = problem.at(best.values | {FIRST: math.log(1.05 * main.lower)}, best.free)
    both = SECOND in best.free and components[1].distance.bounded
    plan = _Plan(problem, best, (FIRST, SECOND) if both else (FIRST,))
    now, memory = plan.template, problem.settings.phase_memory_us
    # Without T_m, nothing says what a longer τ would cost.
    longest = math.inf if memory else max(run.tau_us for run in problem.pattern.runs)
    taus = sorted({now.tau_us, *(tau for tau in _TAUS if tau <= longest)})
    fields = sorted(plan.fields, key=lambda field: -plan.best(field, now.tau_us)[0])[:2]
    field, tau = max(((x, y) for x in fields for y in taus[::-4]), key=lambda x: plan.best(*x))
    at = taus.index(tau)
    tau = max(taus[max(at - 3, 0) : at + 4], key=lambda x: plan.best(field, x))
    gain, sweep = plan.best(field, tau)
    speed = float(gain / max(plan.as_before(), 1e-9 * gain, 1e-300))
    centre, chosen = plan.centre, field if problem.pattern.selective else None
    if chosen:
        centre += (chosen / now.field_tesla - 1) * now.larmor
    low, high = (float(centre + end) for end in sweep)
    kind = say.FASTER_RUN if speed >= _WORTH_IT else say.FAST_ENOUGH
    words = kind(tau_us=tau, low=low, high=high, speed=speed, field=chosen, memory=memory)
    return Advice(tau, (low, high), speed, words, chosen)


class _Plan:
    """The information from one more run, as long as the present ones are on average."""

    def __init__(self, problem: DistanceProblem, best: Point, wanted: tuple[str, ...]) -> None:
        self._problem, self._best, pattern = problem, best, problem.pattern
        self._wanted = [best.free.index(name) for name in wanted]
        self._normal, self._known = best.jacobian @ best.jacobian.T, dict[tuple, object]()
        self._precision = 1 / self._variance(self._normal)
        signals = [np.sum((problem.target - best.residuals)[part] ** 2) for part in problem.slices]
        self._index = index = int(np.argmax(signals))
        self.template, self.centre = pattern.runs[index], best.values[problem.centres[index]]
        self._values = problem.values_of(index, best.values) | {CENTRE: 0.0}
        self._least = least = self._extent()
        self._present = [
            (run.grid.start - best.values[x], run.grid.start + run.grid.span - best.values[x])
            for x, run in zip(problem.centres, pattern.runs, strict=True)
        ]
        half = float(np.abs([_RANGES[-1] * np.array(least), *self._present]).max())
        points = int(np.clip(8 * half / math.exp(self._values[WIDTH]), 240, 4000))
        self._offsets = np.linspace(-half, half, points)
        self._grid = Grid(self._offsets, 4 * half)
        self.fields, self._echoes = [self.template.field_tesla], dict[float, float]()
        if isinstance(pattern, LabelPattern) and pattern.selective:
            self._across_line(pattern)
        spent = self._durations()
        self._shares = spent / spent.sum()
        # Per unit of the pattern's mean square, each run's χ² is its time × its echo² × this rate.
        curves = (problem.curves(index, best.values)[0] for index in range(len(signals)))
        worth = np.divide(signals, [np.var(curve) + 1e-300 for curve in curves])
        echoes = np.array([self._echo(run.field_tesla, run.tau_us) for run in pattern.runs])
        self._rate = sum(worth) / (self._shares @ echoes**2 + 1e-300) / len(spent)

    def _extent(self) -> Region:
        """A sweep must hold the whole pattern and some baseline, or no form could be refused."""
        pattern, values, m_s = self._problem.pattern, self._values, self.template.transition
        closest = min(values[FIRST], values[SECOND] if values[SHARE] else math.inf)
        coupling = pattern.coupling(closest) / (1 - 1.5 * pattern.relative_spread(values)) ** 3
        lines = -np.outer([m_s, m_s + 1], coupling * np.array([-1, 2]) + values[A_ISO])
        margin = 2 * math.exp(values[WIDTH])
        if pattern.shift_span and (shift := shift_tensor(values)).any():
            margin += 1e-6 * self.template.larmor * np.abs(np.linalg.eigvalsh(shift)).max()
        return float(lines.min() - margin), float(lines.max() + margin)

    def _across_line(self, pattern: LabelPattern) -> None:
        """The fields are those to set, with the probe's error as it was fitted."""
        g, a_mhz = pattern.tensors(self._values)
        label, ghz = replace(pattern.label, g=g, a_mhz=a_mhz), self.template.ghz
        error, width = self._values[FIELD], math.exp(self._values[EXCITATION])
        self.fields = (np.linspace(*label.field_range(ghz), _FIELDS) - error).round(4).tolist()
        every = {x: x for x in self.fields}
        every |= {run.field_tesla: run.field_tesla * ghz / run.ghz for run in pattern.runs}
        echoes = epr_line(label, np.array([*every.values()]) + error, ghz, width)
        self._echoes = dict(zip(every, echoes.tolist(), strict=True))

    def _durations(self) -> Floats:
        runs = [each.run for each in self._problem.runs]
        if all(run.times is not None and np.ptp(run.times) > 0 for run in runs):
            return np.array([np.ptp(x.times) * x.batches / (x.batches - 1) for x in runs])  # type: ignore[arg-type]
        return np.array([x.batches if x.weights is None else x.weights.sum() for x in runs], float)

    def _echo(self, field: float, tau: float) -> float:
        memory = self._problem.settings.phase_memory_us or math.inf
        return self._echoes.get(field, 1.0) * math.exp(-min(2 * tau / memory, 300))

    def _information(
        self, run: Acquisition, sweeps: list[Region], share: float = 1.0
    ) -> list[Floats]:
        """For each sweep, on the fit's free parameters. The run has its own scale and baseline, and
        its own centre and width, which may be tied to those that all runs share."""
        problem, free, index = self._problem, self._best.free, self._index
        planned = problem.pattern.changed(runs=[replace(run, grid=self._grid)], _known=self._known)
        links, ties = problem.links[index], {x.relative_to: x.scale for x in problem.priors}
        own = [name for name in (CENTRE, WIDTH) if links[name] in free]
        shared = {x: name for name, x in links.items() if x in free and name not in own}
        shared |= {name: name for name in own if name in ties}
        rows = planned(0, self._values, [*own, *shared.values()])
        x, at = self._offsets, np.ix_(*[[free.index(name) for name in shared]] * 2)
        powers = (x / x[-1]) ** np.arange(problem.spectra[index].terms)[:, None]
        linear = np.vstack([rows[0], powers])
        held = np.diag([ties.get(name, math.inf) ** -2 + 1e-12 for name in own])
        worth, found, k = self._rate * self._echo(run.field_tesla, run.tau_us) ** 2, [], len(own)
        for low, high in sweeps:
            inside = (x >= low) & (x <= high)
            basis, left = np.linalg.qr(linear[:, inside].T)[0], rows[1:, inside]
            left = left - (left @ basis) @ basis.T
            whole = left @ left.T * (worth * share / left.shape[1])
            found.append(information := np.zeros_like(self._normal))
            taken = whole[k:, :k] @ np.linalg.solve(whole[:k, :k] + held, whole[:k, k:])
            information[at] = whole[k:, k:] - taken
        return found

    def _gain(self, information: Floats) -> float:
        """In the inverse of the variance of ln r, which grows in step with time."""
        return 1 / self._variance(self._normal + information) - self._precision

    def _variance(self, normal: Floats) -> float:
        return float(self._problem.inverse(normal, self._best.free).diagonal()[self._wanted].sum())

    def best(self, field: float, tau: float) -> tuple[float, Region]:
        """The gain of the best RF range, and that range about the centre."""
        factors = _RANGES[:1] if self._problem.pattern.selective else _RANGES
        sweeps = [(x * self._least[0], x * self._least[1]) for x in factors]
        found = self._information(replace(self.template, field_tesla=field, tau_us=tau), sweeps)
        return max(zip(map(self._gain, found), sweeps, strict=True))

    def as_before(self) -> float:
        """The gain if the time is shared among the present runs as it has been."""
        runs = zip(self._shares, self._problem.pattern.runs, self._present, strict=True)
        return self._gain(np.sum([self._information(run, [at], x)[0] for x, run, at in runs], 0))
