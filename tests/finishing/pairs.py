"""A sample and its control, drawn at random, with the truth of their difference."""

from dataclasses import replace

import numpy as np

import endor_gui as eg
from endor_gui.simulation import PRESETS

CENTRE = 399.8
SHARED, OWN = ((0.0, 0.6, 1.0),), ((4.0, 0.7, 0.5),)
"""The matrix line that both have, and the doublet that only the sample has."""
MATRIX = (398.3, 401.3)


def lines_at(axis, lines, height=5.0):
    """In per cent of the echo."""
    total, offset = np.zeros(len(axis)), axis - CENTRE
    for place, sd, share in lines:
        for side in {place, -place}:
            total += height * share * np.exp(-0.5 * ((offset - side) / sd) ** 2)
    return total


def run_of(lines, height=5.0, seed=0, preset="davies-263", **changes):
    """With lines that are `height` per cent of the echo tall. None of them gives a blank."""
    usual = {"lines": lines or SHARED, "batches": 30, "points": 160, "lag_rad": 0.05}
    place = {"centre_mhz": CENTRE, "span_mhz": 30.0, "field_tesla": 9.39, "microwave_ghz": 263.0}
    scenario = replace(PRESETS[preset], **usual | place | changes)
    tallest = lines_at(scenario.axis, scenario.lines, height).max()
    strength = scenario.echo * tallest / 100 / scenario.shape.real.max()
    made = eg.simulate(scenario, seed=seed, strength=strength if lines else 1e-9)
    echo = np.abs(made.psi)
    # The simulator lets the effect wander, so the true height is read from what it did.
    return made.run, bool(lines) * height * (np.abs(made.phi) @ echo) / (echo @ echo) / (
        strength / scenario.echo
    )


def drawn(rng):
    """The changes to a preset that make one spectrometer."""
    return {
        "preset": rng.choice(["davies-263", "mims-94"]),
        "batches": int(rng.choice([1, 5, 12, 30, 60])),
        "points": int(rng.integers(120, 260)),
        "echo": float(rng.uniform(300, 900)),
        "drift_rad": float(rng.uniform(0.2, 2)),
    }
