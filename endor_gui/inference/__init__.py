"""Bands, tests and diagnostics for a fit. Whatever can take long has a twin that is a job."""

from endor_gui.inference.bands import (
    band_steps,
    confidence_band,
    phasing_singular_values,
    spectrum_covariance,
)
from endor_gui.inference.bootstrap import METHODS
from endor_gui.inference.difference import difference_steps, difference_test
from endor_gui.inference.drift import drift_table
from endor_gui.inference.flatness import flatness_steps, flatness_test
from endor_gui.inference.goodness import goodness_of_fit, goodness_steps
from endor_gui.inference.ranking import model_table, model_table_steps
from endor_gui.inference.residuals import batch_residuals
from endor_gui.inference.results import (
    Band,
    DriftTable,
    Flaw,
    Goodness,
    Halves,
    ModelRow,
    Scan,
    Verdict,
)
from endor_gui.inference.snr import signal_to_noise, snr_history

__all__ = [
    "METHODS",
    "Band",
    "DriftTable",
    "Flaw",
    "Goodness",
    "Halves",
    "ModelRow",
    "Scan",
    "Verdict",
    "band_steps",
    "batch_residuals",
    "confidence_band",
    "difference_steps",
    "difference_test",
    "drift_table",
    "flatness_steps",
    "flatness_test",
    "goodness_of_fit",
    "goodness_steps",
    "model_table",
    "model_table_steps",
    "phasing_singular_values",
    "signal_to_noise",
    "snr_history",
    "spectrum_covariance",
]
