"""The model panel's choices, named by what they are for. Tooltips give their script names."""

from collections.abc import Iterable, Mapping

from endor_gui.inference import METHODS
from endor_gui.models import MODELS, PHASINGS
from endor_gui.plots.verdicts import MODEL_NAMES

MANUAL = "manual"
Item = tuple[object, str, str]

_PHASINGS = {
    "auto": "Automatic",
    "noise-corrected": "Most signal",
    "maximum": "As in the paper",
    "minimum": "Smoothest wave",
    MANUAL: "By hand",
}
_BANDS = {
    "auto": (
        "Automatic",
        "From the scatter between batches, or from the model while they are few.",
    ),
    "empirical": ("From the batches", "From the scatter between batches, whatever the noise is."),
    "asymptotic": ("From the model", "From the model's noise and the limit theorem."),
    "bootstrap": ("By simulation (slow)", "From simulating and refitting the run many times."),
    "none": ("No band", "Show no band."),
}
ORDERS: tuple[Item, ...] = (
    ("", "Find out", "Go by the file, or else by the data"),
    ("up", "Upwards", "Each sweep goes from the lowest RF to the highest"),
    ("down", "Downwards", "Each sweep goes from the highest RF to the lowest"),
    ("random", "Random", "Each sweep visits the RF points in a new order"),
    ("listed", "As listed", "Each sweep visits the RF points in the order of the file's columns"),
)


def _items(meanings: Iterable[tuple[str, str]], names: Mapping[str, str]) -> list[Item]:
    return [
        (key, names.get(key, key), meaning + f"\nIn scripts: {key}" * (key != MANUAL))
        for key, meaning in meanings
    ]


def models() -> list[Item]:
    return _items(((key, model.description) for key, model in MODELS.items()), MODEL_NAMES)


def phasings() -> list[Item]:
    return _items(
        (*PHASINGS.items(), (MANUAL, "Turn the phase by an angle of your own.")), _PHASINGS
    )


def bands() -> list[Item]:
    offered = {key: words for key, words in _BANDS.items() if key in (*METHODS, "none")}
    return _items(((k, v[1]) for k, v in offered.items()), {k: v[0] for k, v in offered.items()})
