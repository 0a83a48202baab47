"""A distance as tables, as JSON and in words. None of this needs Qt."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from endor_gui.distance import TRANSITIONS, Curve, Distance, Estimate, Quantity
from endor_gui.distance.problem import electron_g
from endor_gui.distance.words import distance_text, estimate_text
from endor_gui.errors import InputError
from endor_gui.finishing.larmor import plain_name

TABLE_LEGEND = (
    "One row a quantity, with the limits of its interval where it has one. A "
    "distance with no value is only a limit. Shares are of the nuclei. spectrum counts from 1. "
    "Each r_ column holds the correlations with one fitted parameter."
)
CURVE_LEGEND = (
    "data is the spectrum that was fitted, never smoothed or mirrored, with its standard error. "
    "fit includes baseline. one_distance is the best fit of a single distance. Multiply by "
    "percent_per_unit, after taking off baseline, for the ENDOR effect in per cent."
)
DISTRIBUTION_LEGEND = (
    "The free P(r) in nuclei per angstrom, with its band. Its area is 1 over the rows that the "
    "data see, and it means little elsewhere."
)
_FORMS = {
    "one": "one distance",
    "spread": "a Gaussian spread of distances",
    "two": "two distances",
    "distribution": "a non-negative, regularised distribution of distances",
}
_IN_A_NAME = str.maketrans({"+": "p", "-": "m", "/": "_"})
_UNITS = {"Å": "angstrom", "°": "degree"}
_MOBILITY = {
    "rigid": "rigid",
    "spread": "its direction is spread",
    "unrelated": "its direction is unrelated to the nucleus's",
    "open": "the data do not tell",
}


def _rows(found: Distance) -> dict[tuple[str, int | None], tuple[str, Estimate]]:
    """Unit and estimate, by name and spectrum. What has no interval has NaN for its limits."""
    if not found.components:
        return {("distance", None): ("angstrom", Estimate(math.nan, math.nan, math.nan))}
    shared, asked = dict[str, tuple[str, Estimate | None]](), found.settings
    for suffix, part in zip(("", "_2"), found.components, strict=False):
        x = part.distance
        shown = x if x.bounded else Estimate(math.nan, x.lower, x.upper)
        shared[f"distance{suffix}"] = "angstrom", shown
        shared[f"share{suffix}"] = "", part.share if found.form == "two" else None
        if x.bounded:
            lower, upper = (part.coupling_khz * (x.value / end) ** 3 for end in (x.upper, x.lower))
            coupling = Estimate(part.coupling_khz, lower, upper, x.fixed)
            shared[f"dipolar_coupling{suffix}"] = "kHz", coupling
    shared |= {"spread": ("angstrom", found.spread), "a_iso": ("kHz", found.a_iso_khz)}
    shared["lorentzian"] = "", found.lorentzian
    rows: dict = {(name, None): (unit, x) for name, (unit, x) in shared.items() if x}
    for number, curve in enumerate(found.curves, 1):
        for name, unit, value, given in (
            ("tau", "us", curve.tau_us, curve.tau_us),
            ("width", "kHz", curve.width_khz, asked.width_khz),
            ("centre", "MHz", curve.centre_mhz, asked.centre_mhz),
            ("scale", "", curve.scale, asked.scale),
        ):
            rows[name, number] = unit, Estimate(value, math.nan, math.nan, given is not None)
    for each in found.quantities:
        if each.spectrum is not None or _key(each) not in rows:
            rows[_key(each)] = _UNITS.get(each.unit, each.unit), each.estimate
    return rows


def _key(quantity: Quantity) -> tuple[str, int | None]:
    return quantity.name, None if quantity.spectrum is None else quantity.spectrum + 1


def _correlations(found: Distance, rows: list[tuple[str, int | None]]) -> dict[str, Any]:
    keys, columns = [_key(each) for each in found.quantities], {}
    for (name, number), values in zip(keys, found.correlations if keys else (), strict=True):  # type: ignore[arg-type]
        known = dict(zip(keys, values, strict=True))
        heading = "r_" + name.translate(_IN_A_NAME) + (f"_run{number}" if number else "")
        columns[heading] = np.array([known.get(row, math.nan) for row in rows])
    return columns


def distance_table(found: Distance) -> dict[str, Any]:
    rows = _rows(found)
    (names, spectra), (units, values) = zip(*rows, strict=True), zip(*rows.values(), strict=True)
    return {
        "quantity": list(names),
        "value": np.array([x.value for x in values]),
        "lower": np.array([x.lower for x in values]),
        "upper": np.array([x.upper for x in values]),
        "unit": list(units),
        "fixed": [x.fixed for x in values],
        "spectrum": list(spectra),
        "verdict": [str(found.sentence)] + [""] * (len(names) - 1),
    } | _correlations(found, list(rows))


def distribution_table(found: Distance) -> dict[str, Any]:
    if (shape := found.distribution) is None:
        raise InputError("There is no free distribution. Fit the form “distribution”.")
    seen = (shape.seen[0] <= shape.r) & (shape.r <= shape.seen[1])
    band = {"lower": shape.lower, "upper": shape.upper}
    return {"r_angstrom": shape.r, "density": shape.density, **band, "seen": seen.tolist()}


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
    per_curve = "title tau_us tau_from_file centre_mhz width_khz scale run field_tesla transition"
    return summary | {
        "nucleus": plain_name(found.nucleus),
        "level": found.settings.level,
        "g": g_of(found),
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
            for name in ("spread", "a_iso_khz", "lorentzian", "advice", "label")
        },
        "spectra": [
            {name: getattr(curve, name) for name in (*per_curve.split(), "shares")}
            for curve in (found.curves if found.components else ())
        ],
        "mobility": found.mobility,
        "rivals": [asdict(each) for each in found.rivals],
        "parameters": [
            {"name": x.name, "unit": x.unit, "spectrum": _key(x)[1], **asdict(x.estimate)}
            for x in found.quantities
        ],
        "distribution": found.distribution
        and {name: np.asarray(x).tolist() for name, x in vars(found.distribution).items()},
        "left_out": list(found.left_out),
        "misfit_p": found.misfit_p,
        "doubts": list(found.doubts),
        "warnings": list(found.warnings),
        "leaves_out": found.leaves_out,
    }


def g_of(found: Distance) -> float:
    """The one in the dipolar coupling."""
    return electron_g(replace(found.settings, spin_label=found.settings.spin_label or found.label))


def distance_facts(found: Distance) -> list[tuple[str, str]]:
    """Labels and texts of what was fitted, for a reader."""
    facts = [("Nucleus", found.nucleus)] if found.nucleus else []
    facts += [("Spin label", found.label.title)] if found.label else []
    for number, part in enumerate(found.components, 1):
        text = distance_text(part.distance)
        if part.distance.bounded:
            text += f", T = {part.coupling_khz:.1f} kHz"
        if found.form == "two" and all(other.distance.bounded for other in found.components):
            text += f", {_percent(part.share)} of the nuclei"
        name = {"two": f"Distance {number}", "one": "Distance"}.get(found.form, "Mean distance")
        facts.append((name, text))
    if found.spread:
        facts.append(("Standard deviation", estimate_text(found.spread)))
    if found.distribution:
        facts.append(("Range seen", "{:.1f} to {:.1f} Å".format(*found.distribution.seen)))
    facts += _label_facts(found)
    if found.a_iso_khz and found.a_iso_khz.upper != 0:
        facts.append(("a_iso", estimate_text(found.a_iso_khz, "kHz")))
    if found.lorentzian and found.lorentzian.upper != 0:
        facts.append(("Lorentzian share", _percent(found.lorentzian)))
    for curve in found.curves:
        tau = f"{curve.tau_us:g} µs, {'from the file' if curve.tau_from_file else 'as given'}"
        width, centre = f"{curve.width_khz:.3g} kHz", f"{curve.centre_mhz:.4f} MHz"
        if len(found.curves) > 1:
            fitted = f"; width {width}; centre {centre}" * bool(found.components)
            fitted += f"; {_transition(curve)}" if curve.shares else ""
            facts.append((curve.title or "Run", f"τ = {tau}{fitted}"))
        else:
            facts += [("τ", tau)] + [("Line width", width), ("Centre", centre)] * bool(found.form)
            facts += [("Transition", _transition(curve))] if curve.shares else []
    return facts


def _transition(curve: Curve) -> str:
    share = curve.shares[round(curve.transition + len(curve.shares) / 2)]
    return f"{TRANSITIONS[curve.transition]} gives {share:.0%} of the signal"


def _label_facts(found: Distance) -> Iterator[tuple[str, str]]:
    known = {each.name: each.estimate for each in found.quantities}
    if found.mobility:
        order = math.prod(x.value for name, x in known.items() if name.startswith("order_"))
        fitted = "order_label" in known and found.mobility == "spread"
        size = f" (order parameter {order:.2f})" if fitted else ""
        yield "Label's order", _MOBILITY[found.mobility] + size
        if found.mobility in ("rigid", "spread"):
            polar, azimuth = (estimate_text(known[name], "") for name in ("polar", "azimuth"))
            yield "Direction", f"θ = {polar}, φ = {azimuth} degrees, in the g frame"
        yield "Excitation", estimate_text(known["excitation"], "MHz")
        yield "Field error", estimate_text(known["field_error"], "mT")
    if found.shift_ppm is not None:
        values = ", ".join(f"{x:+z.0f}" for x in np.linalg.eigvalsh(found.shift_ppm))
        yield "Shift tensor", f"{values.replace('-', '−')} ppm about its mean, under a weak prior"


def _percent(x: Estimate) -> str:
    return estimate_text(Estimate(100 * x.value, 100 * x.lower, 100 * x.upper, x.fixed), "%")


def distance_methods(found: Distance | None) -> str:
    """For a paper's methods section."""
    if found is None or not found.components:
        return ""
    taus = ", ".join(dict.fromkeys(f"{curve.tau_us:g}" for curve in found.curves))
    lines = "pseudo-Voigt" if found.lorentzian and found.lorentzian.value else "Gaussian"
    what = f"{len(found.curves)} spectra were" if len(found.curves) > 1 else "spectrum was"
    pattern, also = "powder pattern", []
    if found.mobility and found.label:
        pattern = "spectrum"
        g = ", ".join(f"{x:.5f}" for x in found.label.g)
        a = ", ".join(f"{x:.1f}" for x in found.label.a_mhz)
        also.append(
            f"orientation selection (g = {g}; A(¹⁴N) = {a} MHz; a Gaussian excitation profile, a "
            "common error of the field and the label's order)"
        )
    if found.curves[0].shares:
        also.append("the shares of the neighbouring EPR transitions")
    if found.shift_ppm is not None:
        also.append("the nucleus's shift tensor")
    free = found.form == "distribution"
    source = "refits under simulated noise" if free else "the profile likelihood"
    return (
        f"The unsmoothed {what} fitted with the {found.nucleus} Mims {pattern} of "
        f"{_FORMS[found.form]} (point dipoles, g = {g_of(found):.4f}, τ = {taus} µs, {lines} "
        "lines), by generalised least squares. "
        + (f"The fit included {' and '.join(also)}, under weak priors. " if also else "")
        + f"The {100 * found.settings.level:g}% interval is from {source}, corrected with the "
        "spectrum's covariance."
    )
