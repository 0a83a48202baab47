"""A distance as tables, as JSON and in words. None of this needs Qt."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from endor_gui.distance import Distance, Estimate
from endor_gui.distance.words import distance_text, estimate_text
from endor_gui.finishing.larmor import plain_name

TABLE_LEGEND = (
    "One row a quantity, with the limits of its profile-likelihood interval where it has one. A "
    "distance with no value is only a limit. Shares are of the nuclei. spectrum counts from 1."
)
CURVE_LEGEND = (
    "data is the spectrum that was fitted, never smoothed or mirrored, with its standard error. "
    "fit includes baseline. one_distance is the best fit of a single distance. Multiply by "
    "percent_per_unit, after taking off baseline, for the ENDOR effect in per cent."
)
_FORMS = {"one": "one distance", "spread": "a Gaussian spread of distances", "two": "two distances"}


def _quantities(found: Distance) -> Iterator[tuple[str, str, int | None, Estimate]]:
    """Name, unit, spectrum and estimate. What has no interval has NaN for its limits."""
    asked = found.settings
    for suffix, part in zip(("", "_2"), found.components, strict=False):
        x = part.distance
        shown = x if x.bounded else Estimate(math.nan, x.lower, x.upper)
        yield f"distance{suffix}", "angstrom", None, shown
        if found.form == "two":
            yield f"share{suffix}", "", None, part.share
        if x.bounded:
            ends = (part.coupling_khz * (x.value / end) ** 3 for end in (x.value, x.upper, x.lower))
            value, lower, upper = ends
            yield f"dipolar_coupling{suffix}", "kHz", None, Estimate(value, lower, upper, x.fixed)
    shared = {"spread": (found.spread, "angstrom"), "a_iso": (found.a_iso_khz, "kHz")}
    for name, (estimate, unit) in (shared | {"lorentzian": (found.lorentzian, "")}).items():
        if estimate:
            yield name, unit, None, estimate
    for number, curve in enumerate(found.curves if found.components else (), 1):
        for name, unit, value, fixed in (
            ("tau", "us", curve.tau_us, True),
            ("width", "kHz", curve.width_khz, asked.width_khz is not None),
            ("centre", "MHz", curve.centre_mhz, asked.centre_mhz is not None),
            ("scale", "", curve.scale, asked.scale is not None),
        ):
            yield name, unit, number, Estimate(value, math.nan, math.nan, fixed)


def distance_table(found: Distance) -> dict[str, Any]:
    nothing = ("distance", "angstrom", None, Estimate(math.nan, math.nan, math.nan))
    names, units, spectra, values = zip(*(list(_quantities(found)) or [nothing]), strict=True)
    return {
        "quantity": list(names),
        "value": np.array([x.value for x in values]),
        "lower": np.array([x.lower for x in values]),
        "upper": np.array([x.upper for x in values]),
        "unit": list(units),
        "fixed": [x.fixed for x in values],
        "spectrum": list(spectra),
        "verdict": [str(found.sentence)] + [""] * (len(names) - 1),
    }


def curve_table(found: Distance) -> dict[str, Any]:
    """The spectra one after another."""
    names = ["rf_mhz", "data", "standard_error", "fit", "baseline", "one_distance"]
    names += ["offset_khz", "percent_per_unit", "spectrum"]
    rows = [np.full((len(names), 1), np.nan)] * (not found.curves)
    for number, c in enumerate(found.curves, 1):
        offset = 1e3 * (c.axis - c.centre_mhz) if found.components else np.nan
        columns = (c.axis, c.spectrum, c.error, c.fitted, c.baseline, c.single)
        rows.append(np.array(np.broadcast_arrays(*columns, offset, c.percent or np.nan, number)))
    return dict(zip(names, np.hstack(rows), strict=True))


def distance_origin(found: Distance) -> dict[str, str]:
    """What goes above a table or a script, beside the runs' provenance."""
    facts = {
        "Distance": found.sentence,
        "Nucleus": plain_name(found.nucleus),
        "Distance method": distance_methods(found),
        "Left out": found.leaves_out,
        "Next run": found.advice.sentence if found.advice else "",
    }
    remarks = enumerate(found.doubts + found.warnings, 1)
    facts |= {f"Distance warning {number}": text for number, text in remarks}
    return {label: str(text) for label, text in facts.items() if text}


def distance_summary(found: Distance | None) -> dict[str, Any] | None:
    """For JSON, where an open upper limit becomes null."""
    if found is None:
        return None
    names = "distance lower upper standard_error passed adequate state form tau_us"
    summary = {name: getattr(found, name) for name in names.split()}
    per_curve = "title tau_us tau_from_file centre_mhz width_khz scale"
    return summary | {
        "nucleus": plain_name(found.nucleus),
        "level": found.settings.level,
        "g": found.settings.g,
        "verdict": found.sentence,
        "components": [
            {
                "distance": part.distance.value if part.distance.bounded else None,
                "lower": part.distance.lower,
                "upper": part.distance.upper,
                "share": asdict(part.share),
            }
            for part in found.components
        ],
        **{
            name: getattr(found, name) and asdict(getattr(found, name))
            for name in ("spread", "a_iso_khz", "lorentzian", "advice")
        },
        "spectra": [
            {name: getattr(curve, name) for name in per_curve.split()}
            for curve in (found.curves if found.components else ())
        ],
        "misfit_p": found.misfit_p,
        "doubts": list(found.doubts),
        "warnings": list(found.warnings),
        "leaves_out": found.leaves_out,
    }


def distance_facts(found: Distance) -> list[tuple[str, str]]:
    """Labels and texts of what was fitted, for a reader."""
    facts = [("Nucleus", found.nucleus)] if found.nucleus else []
    for number, part in enumerate(found.components, 1):
        text = distance_text(part.distance)
        if part.distance.bounded:
            text += f", T = {part.coupling_khz:.1f} kHz"
        if found.form == "two" and all(other.distance.bounded for other in found.components):
            text += f", {_percent(part.share)} of the nuclei"
        name = {"two": f"Distance {number}", "spread": "Mean distance"}.get(found.form, "Distance")
        facts.append((name, text))
    if found.spread:
        facts.append(("Standard deviation", estimate_text(found.spread)))
    if found.a_iso_khz and found.a_iso_khz.upper != 0:
        facts.append(("a_iso", estimate_text(found.a_iso_khz, "kHz")))
    if found.lorentzian and found.lorentzian.upper != 0:
        facts.append(("Lorentzian share", _percent(found.lorentzian)))
    for curve in found.curves:
        tau = f"{curve.tau_us:g} µs, {'from the file' if curve.tau_from_file else 'as given'}"
        width, centre = f"{curve.width_khz:.3g} kHz", f"{curve.centre_mhz:.4f} MHz"
        if len(found.curves) > 1:
            fitted = f"; width {width}; centre {centre}" * bool(found.components)
            facts.append((curve.title or "Run", f"τ = {tau}{fitted}"))
        else:
            facts += [("τ", tau)] + [("Line width", width), ("Centre", centre)] * bool(found.form)
    return facts


def _percent(x: Estimate) -> str:
    return estimate_text(Estimate(100 * x.value, 100 * x.lower, 100 * x.upper, x.fixed), "%")


def distance_methods(found: Distance | None) -> str:
    """For a paper's methods section."""
    if found is None or not found.components:
        return ""
    taus = ", ".join(f"{curve.tau_us:g}" for curve in found.curves)
    lines = "pseudo-Voigt" if found.lorentzian and found.lorentzian.value else "Gaussian"
    what = f"{len(found.curves)} spectra were" if len(found.curves) > 1 else "spectrum was"
    return (
        f"The unsmoothed {what} fitted with the {found.nucleus} Mims powder pattern of "
        f"{_FORMS[found.form]} (point dipoles, g = {found.settings.g:.4f}, τ = {taus} µs, {lines} "
        f"lines), by generalised least squares. The {100 * found.settings.level:g}% interval is "
        "from the profile likelihood, corrected with the spectrum's covariance."
    )
