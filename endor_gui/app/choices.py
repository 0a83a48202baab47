"""The model panel's choices, named by what they are for. Tooltips give their script names."""

import math

from endor_gui import models
from endor_gui.app.controls import Item
from endor_gui.plots.verdicts import MODEL_NAMES

MANUAL = "manual"
_PHASING_NAMES = {
    "auto": "Automatic",
    "noise-corrected": "Most signal",
    "maximum": "As in the paper",
    "minimum": "Smoothest wave",
}


def _item(key: str, name: str, meaning: str) -> Item:
    return key, name, f"{meaning}\nIn scripts: {key}"


MODELS = [_item(x, MODEL_NAMES.get(x, x), it.description) for x, it in models.MODELS.items()]
PHASINGS = [_item(x, _PHASING_NAMES.get(x, x), it) for x, it in models.PHASINGS.items()]
PHASINGS += [(MANUAL, "By hand", "Turn the phase by an angle of your own.")]
BANDS = (
    _item("auto", "Automatic", "From the batches, or from the model while they are few."),
    _item("empirical", "From the batches", "From the scatter between them, whatever the noise is."),
    _item("asymptotic", "From the model", "From the model's noise and the limit theorem."),
    _item("bootstrap", "By simulation (slow)", "From simulating and refitting the run many times."),
    _item("none", "No band", "Show no band."),
)
ORDERS = (
    ("", "Find out", "Go by the file, or else by the data"),
    ("up", "Upwards", "Each sweep goes from the lowest RF to the highest"),
    ("down", "Downwards", "Each sweep goes from the highest RF to the lowest"),
    ("random", "Random", "Each sweep visits the RF points in a new order"),
    ("listed", "As listed", "Each sweep visits the RF points in the order of the file's columns"),
)


def angle_by_hand(result: models.FitResult) -> float:
    """The angle that gives the same spectrum. A flip is applied after it."""
    return math.remainder(result.angle - math.pi * result.flipped, math.tau)
