"""Telling echoes from ringing and leaking pulses, which carry no ENDOR effect."""

from collections.abc import Sequence

import numpy as np

from endor_gui.estimators.robust import running_sum, step_noise
from endor_gui.formats.echoes.shape import Shape
from endor_gui.formats.echoes.transients import Transients
from endor_gui.support.arrays import Complexes, Floats

SURE = 4.5
"""In standard errors."""


def find_echoes(
    shape: Shape, sweeps: Sequence[Transients], turns: Complexes, window: slice | None, traced: bool
) -> list[slice]:
    """The parts that are echoes, the operator's or else the clearest first.

    `turns` undo the drift of each sweep. `traced` is False if each sample is an echo's integral.
    """
    size, parts = np.abs(shape.signal), shape.parts
    if len(parts) < 2:
        return list(parts)
    peaks = np.array([size[part].max() for part in parts])
    start = parts[0].start + int(np.argmax(size[parts[0]]))
    ringing = np.zeros(len(parts), bool)
    ringing[0] = traced and parts[0].start == 0 and size[0] > 0.7 * size[start]
    spectra = _spectra(shape, sweeps, turns)
    clarity = np.array([agreement(x, neighbours(x)) for x in spectra])
    inside = np.zeros(len(size))
    if window is not None:
        inside[window] = size[window] ** 2
    chosen = np.array([inside[part].sum() for part in parts])
    if not chosen.any():
        chosen = (clarity if clarity.max() > 2 * SURE else peaks) * ~ringing
    main = int(np.argmax(chosen))
    effect, guide = spectra[main], neighbours(spectra[main])
    echoes = [parts[main]]
    for n, own in enumerate(spectra):
        # Nearer to no effect than to the whole of it, and clearly short of the whole.
        lacks = own @ guide < effect @ guide / 2 and agreement(effect - own, guide) > SURE
        towers = peaks[n] > 3 * peaks[main] and agreement(own, guide) < SURE
        if n != main and not (ringing[n] or lacks or towers):
            echoes.append(parts[n])
    return echoes


def _spectra(shape: Shape, sweeps: Sequence[Transients], turns: Complexes) -> Floats:
    """(parts, points): how each part changes along the sweep, relative to its size."""
    starts = [part.start for part in shape.parts]
    template, free = shape.signal.conj(), shape.signal == 0
    level = free / free.sum() if shape.baseline is not None and free.any() else 0 * free
    offsets = np.add.reduceat(template, starts)
    totals = np.zeros((sweeps[0].points, len(starts)), np.complex128)
    counts = np.zeros(len(totals))
    for sweep, turn in zip(sweeps, turns, strict=True):
        own, measured = np.zeros_like(totals), np.zeros(len(totals), bool)
        for points, block, filled in sweep.measured_blocks():
            own[points] = np.add.reduceat(block * template, starts, axis=1)
            own[points] -= np.outer(block @ level, offsets)
            measured[points] = filled
        if measured.any():
            totals[measured] += turn * (own[measured] - own[measured].mean(axis=0))
            counts += measured * abs(turn) ** 2
    energies = np.add.reduceat(np.abs(template) ** 2, starts)
    return (totals[counts > 0] / counts[counts > 0, None] / energies).real.T


def neighbours(spectrum: Floats) -> Floats:
    """At each point the sum of those around it: the lines, with noise that is not its own."""
    return running_sum(spectrum, max(len(spectrum) // 100, 1)) - spectrum


def agreement(values: Floats, guide: Floats) -> float:
    """In standard errors. Their noise may be in the guide too, which doubles the variance."""
    if len(values) < 8:
        return 0.0
    noise = step_noise(values, 2)
    return float(values @ guide / max(noise * float(np.sqrt(2 * guide @ guide)), 1e-300))
