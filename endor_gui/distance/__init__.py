"""From a Mims ENDOR doublet to a distance with its interval."""

from endor_gui.distance.fitting import analysis_steps, distance_steps, fit_distance
from endor_gui.distance.measured import Measured
from endor_gui.distance.results import (
    Advice,
    Component,
    Curve,
    Distance,
    Distribution,
    Estimate,
    Quantity,
    Rival,
)
from endor_gui.distance.settings import FORMS, NUCLEI, DistanceSettings
from endor_gui.distance.which_label import propose_label
from endor_gui.spin.labels import LABELS, TRANSITIONS, SpinLabel

__all__ = [
    "FORMS",
    "LABELS",
    "NUCLEI",
    "TRANSITIONS",
    "Advice",
    "Component",
    "Curve",
    "Distance",
    "DistanceSettings",
    "Distribution",
    "Estimate",
    "Measured",
    "Quantity",
    "Rival",
    "SpinLabel",
    "analysis_steps",
    "distance_steps",
    "fit_distance",
    "propose_label",
]
