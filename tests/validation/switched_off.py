"""What each part of the default pays, by switching it off."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

import endor_gui as eg
from tests.evidence import part, rate
from tests.numerics.setups import draw, error, measure

_CANCELLED, _FIXED = {"cancelled": True, "leak": 0}, {"order": "fixed"}

# Name: (the runs, their set-up, what is replaced, and by what).
PARTS = {
    "Bad shots are filled in": (
        "1 bad shot in 500", {"shots": 0.002}, "models.parts.weighting.bad_shot_limit",
        lambda *_: np.inf,
    ),
    "The noise has a profile along the axis": (
        "Pickup", {"pickup": 4}, "estimators.axis_noise._FLAT_PROFILE", np.inf,
    ),
    "A level baseline tells the sweep's share": (
        "A steady drift, RF upwards", {"order": "up", "wobble": 0, "wander": 0},
        "models.parts.sweep.baseline_clues", lambda *_: [],
    ),
    "φ may leave the echo": ("A cancelled echo", _CANCELLED, "models.auto.phi._FREE_PHI", np.inf),
    "Steady turns are tried as a start": (
        "A cancelled echo", _CANCELLED, "models.auto.solving.first_phi",
        lambda data, state, floor: state.phi,
    ),
    "The echo's rate is calibrated on the batches": (
        "A fixed order", _FIXED, "models.auto.solving.calibrated_drift",
        lambda regression, *_: regression.data.drift,
    ),
    "What is as rough as noise is no line": (
        "A fixed order", _FIXED, "models.moments.Moments.with_roughness", lambda same, _: same,
    ),
    "A φ that makes κ rough is given up": (
        "Hum in a fixed order", {"hum": 2, **_FIXED}, "models.auto.phi._is_rough", lambda *_: False,
    ),
    "A moving sine is no moving field": (
        "Hum, RF upwards", {"hum": 2, "order": "up"}, "models.auto.field._is_hum", lambda *_: False,
    ),
}  # fmt: skip


def loss_without(name, seed):
    """The error without a part, over that with it."""
    _, changes, target, stand_in = PARTS[name]
    made = measure(replace(draw(seed), **changes), seed)
    whole = eg.fit(made.run)
    with patch(f"endor_gui.{target}", stand_in):
        less = eg.fit(made.run)
    errors = [error(each.spectrum, made.spectrum, made.run.axis) for each in (less, whole)]
    return errors[0] / errors[1]


@part("What each part of the default pays", "default")
def ablation(page):
    """Each part that stands [outside the model](flaws.md#the-model) is switched off in turn. The
    set-ups are [drawn at random](#the-default-on-random-spectrometers), and then given the flaw
    that the part is for. Most parts do nothing in most runs, and are there for the worst ones."""
    runs = page.size(80, tiny=1)
    columns = "Part", "Runs", "A tenth worse without it", "A tenth better", "Worst error, times"
    page.table(f"Per cent of {runs} runs", *columns)
    for name in page.each(PARTS):
        losses = page.over_seeds(runs, loss_without, name)
        worse, better = rate(losses > 1.1), rate(losses < 1 / 1.1)
        page.row(name, PARTS[name][0], worse, better, f"{losses.max():.1f}")
