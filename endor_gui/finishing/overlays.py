"""A curve from elsewhere, such as a simulation, scaled to a spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import finishing as kinds
from endor_gui.finishing.digits import span_text
from endor_gui.finishing.finished import Finished
from endor_gui.finishing.linear import interpolation, step_of
from endor_gui.support.arrays import Floats

_PER_MHZ = {"MHz": 1.0, "kHz": 1e3, "Hz": 1e6, "GHz": 1e-3}


@dataclass(frozen=True, eq=False)
class Overlay:
    """`curve` and `residual` are on the spectrum's `axis`, in the unit of its `effect`. They are
    NaN where the curve does not reach."""

    name: str
    curve: Floats
    """After the spectrum's own baseline, mirroring, smoothing and binning."""
    residual: Floats
    """The spectrum less the curve."""
    scale: float
    """What the curve was multiplied by."""
    misfit: float
    """The residual's root mean square in standard errors. Noise alone gives about 1."""
    verdict: Finding
    """It also says how the curve's axis was read."""


def overlay(
    spectrum: Finished,
    x: Sequence[float] | Floats,
    y: Sequence[float] | Floats,
    unit: str = "",
    name: str = "Simulation",
) -> Overlay:
    """Scale the curve (x, y) to the spectrum by least squares.

    x is the RF or the offset from the Larmor frequency, in MHz, kHz, Hz or GHz: whichever overlaps
    the spectrum best, as far as `unit` leaves that open.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if not (x.ndim == 1 and x.shape == y.shape and np.isfinite([x, y]).all() and np.ptp(x) > 0):
        raise InputError(f"{name} must be two columns of finite numbers, of equal length.")
    x, read_as, is_offset = _on_axis(spectrum, x, unit, name)
    points = spectrum.steps.source.axis
    # Beyond its ends the curve stays level, so that it can take the spectrum's steps.
    curve = spectrum.steps(interpolation(x, np.clip(points, x.min(), x.max())) @ y)
    slack = step_of(points) / 2
    there = (spectrum.axis >= x.min() - slack) & (spectrum.axis <= x.max() + slack)
    if there.sum() < 3 or np.abs(curve[there]).max() <= 1e-9 * np.abs(y).max():
        raise InputError(f"{name} has no line within the spectrum's range, so it cannot be scaled.")
    # A matched subtraction has next to no error at its matched line, which must not decide all.
    error = np.maximum(spectrum.standard_error, 0.3 * np.median(spectrum.standard_error)) + 1e-300
    curve, weights = np.where(there, curve, np.nan), (np.median(error) / error) ** 2
    scale = float(np.nansum(weights * curve * spectrum.effect) / np.nansum(weights * curve**2))
    residual = spectrum.effect - scale * curve
    misfit = float(np.sqrt(np.nanmean(np.minimum(np.abs(residual) / error, 1e100) ** 2)))
    verdict = kinds.OVERLAID(
        name=name,
        scale=scale,
        misfit=misfit if spectrum.reliable else None,
        unit=read_as,
        is_offset=is_offset,
    )
    return Overlay(name, scale * curve, residual, scale, misfit, verdict)


def _on_axis(spectrum: Finished, x: Floats, unit: str, name: str) -> tuple[Floats, str, bool]:
    """The curve's places on the run's own axis, the unit taken, and whether they were offsets."""
    low, high = spectrum.axis.min(), spectrum.axis.max()
    units, origins = {spectrum.axis_unit: 1.0}, [0.0]
    if spectrum.run.is_rf:
        units = {u: per for u, per in _PER_MHZ.items() if unit.lower() in ("", u.lower())}
        origins += [spectrum.larmor.frequency] if spectrum.larmor.frequency else []
    if not units:
        raise InputError(f"The axis of {name} is in {unit}, but the spectrum's is a frequency.")

    def overlap(reading: tuple[Floats, str, bool]) -> float:
        first, last = reading[0].min(), reading[0].max()
        return float((min(high, last) - max(low, first)) / (max(high, last) - min(low, first)))

    readings = [(x / per + at, u, bool(at)) for u, per in units.items() for at in origins]
    best = max(readings, key=overlap)
    if overlap(best) < 0.01:
        hint = " For offsets, give the nucleus and the field." * (len(origins) == 1)
        raise InputError(
            f"{name} runs from {span_text(x)}, which misses the spectrum's "
            f"{span_text(spectrum.axis, spectrum.axis_unit)}.{hint}"
        )
    return best
