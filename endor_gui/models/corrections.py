"""The parts of `auto` that change what the batches count for, and how they join the fit.

Bad shots are mended, the drift within a sweep is divided out, and noisy batches lose weight. If the
noise is uneven or correlated along the axis, φ is fitted in coordinates in which it is white: there
flicker cannot pass for drift of the signal. κ is then gathered in the data's own coordinates.
"""

from dataclasses import replace

import numpy as np

from endor_gui.estimators.axis_noise import LEAST_POINTS, AxisNoise
from endor_gui.estimators.echo import has_echo
from endor_gui.estimators.robust import running_mean, running_median
from endor_gui.estimators.sym import Sym
from endor_gui.models.batches import Batches, row_blocks, rows_of, weights_of
from endor_gui.models.parts.lock import is_locked
from endor_gui.models.parts.pilot import Pilot
from endor_gui.models.parts.sweep import SweepDrift, find_sweep, places_of
from endor_gui.models.parts.weighting import Shots, Weighting, survey
from endor_gui.models.result import FitResult
from endor_gui.models.solving.first_guess import is_one_channel
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats, Indices

_LEAST_BATCHES = 4
_NEIGHBOURS = 15


def correct(
    batches: Batches, run: Run, columns: Indices, order: str | None
) -> tuple[Batches, SweepDrift, Weighting]:
    """Solution the parts and apply them. `batches` is changed in place, and is not whitened."""
    pilot = own_phi = None
    weighting = Weighting(Shots.none(), np.ones(batches.count), AxisNoise.flat(batches.points))
    if batches.count >= _LEAST_BATCHES and batches.points >= LEAST_POINTS:
        pilot = Pilot.of(batches)
    if pilot is not None and pilot.axis_noise is not None:
        seen = survey(batches, pilot.kappa, pilot.axis_noise)
        weighting = replace(weighting, shots=seen.shots, noise_ratio=seen.noise_ratio)
        batches, own_phi = (
            replace(batches, weights=batches.weights / seen.noise_ratio),
            seen.own_phi,
        )
    places = places_of(run, columns)
    sweep = find_sweep(batches, places, own_phi, run, order, weighting.noise_ratio)
    sweep.apply(batches, places)
    if pilot is not None and pilot.axis_noise is not None:
        weighting = replace(weighting, axis_noise=pilot.final_axis_noise(batches))
    return batches, sweep, weighting


def follows_the_echo(batches: Batches, axis_noise: AxisNoise) -> bool:
    """Whether to lock φ to the echo. In round, white noise the fit can be left to find that."""
    if batches.count < _LEAST_BATCHES or batches.points < LEAST_POINTS:
        return False
    scatter = batches.scatter * (1 / batches.points)
    long = np.median(scatter.major / (scatter.minor + 1e-6 * scatter.a)) > 3
    awkward = not axis_noise.is_flat or (long and not is_one_channel(batches))
    seen = has_echo(batches.mean, 2 * scatter.a * axis_noise.spectrum[0], batches.points)
    return bool(awkward and seen and is_locked(batches, axis_noise.profile))


def flicker_frame(sample: Sym, echo: Complexes, axis_noise: AxisNoise) -> Complexes:
    """What the noise turns with: the echo, or if that is cancelled, its own long axis."""
    if has_echo(echo, 2 * sample.a * axis_noise.spectrum[0], len(axis_noise.spectrum)):
        return echo
    return np.sqrt(running_mean(sample.b / sample.a, 1))


def whitened(batches: Batches, axis_noise: AxisNoise) -> Batches:
    """The same arrays, in the axis_noise's coordinates. Noise never needs double precision."""
    for rows in row_blocks(batches.count, batches.points):
        batches.put_as_is(rows, axis_noise.whiten(batches.centred[rows].astype(np.complex64)))
    return replace(
        batches, stretch=float(np.log(axis_noise.profile * axis_noise.spectrum)[1:].sum())
    )


def restore(batches: Batches, axis_noise: AxisNoise) -> None:
    for rows in row_blocks(batches.count, batches.points):
        block = axis_noise.restore(batches.centred[rows].astype(np.complex64)).astype(complex)
        batches.put_as_is(rows, block - block.mean(axis=1, keepdims=True))


def whole_noise(sample: Sym, white: Floats, carrier: Complexes) -> Sym:
    """Each batch's noise, flicker included, from residual covariances and the quietest white part.

    One sweep holds only a few independent values of a flicker, so neighbours are averaged, in the
    frame of the `carrier` with which the flicker turns.
    """
    size = np.maximum(white, sample.major / (4 * running_median(sample.major / white, 7)))
    turn = np.exp(1j * np.angle(carrier))
    shape = sample.turned(turn.conj()) * (1 / size)
    smooth = Sym(running_mean(shape.a, _NEIGHBOURS), running_mean(shape.b, _NEIGHBOURS))
    return smooth.at_least(1e-6 * smooth.a).turned(turn) * size


def fitted_weights(result: FitResult) -> Floats:
    """The run's weights, less what noisy batches have lost."""
    weights = weights_of(result.run, result.used)
    return weights if result.weighting is None else weights / result.weighting.noise_ratio


def fitted_rows(result: FitResult, rows: slice) -> Complexes:
    """Consecutive batches as the model saw them. `rows` counts the batches fitted."""
    block = rows_of(result.run, result.used[rows], result.columns)
    if result.weighting is not None:
        result.weighting.shots.mend(block, rows.start)
    if result.sweep is not None and result.sweep.share:
        result.sweep.correct(block, rows, places_of(result.run, result.columns))
    return block


def fitted_batches(result: FitResult) -> Batches:
    batches = Batches.of(result.run, result.used, result.columns)
    if result.sweep is not None:
        for rows in row_blocks(result.batches, result.points):
            batches.put(rows, fitted_rows(result, rows) / batches.unit - batches.mean[rows, None])
    return replace(batches, weights=fitted_weights(result))
