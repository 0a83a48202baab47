"""Drift models: Y[b,ν] = ψ_b + φ_b (κ_ν + c) + noise, as a drift part and a noise part."""

from endor_gui.models.fitting import fit, fit_steps
from endor_gui.models.phasing import PHASINGS, parse_phasing, rephase
from endor_gui.models.result import FitResult, Smoothing
from endor_gui.models.table import MODELS, Model

__all__ = [
    "MODELS",
    "PHASINGS",
    "FitResult",
    "Model",
    "Smoothing",
    "fit",
    "fit_steps",
    "parse_phasing",
    "rephase",
]
