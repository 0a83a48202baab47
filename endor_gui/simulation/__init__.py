"""Runs with a known truth that look like the paper's."""

from endor_gui.simulation.scenario import PRESETS, SERIES, Scenario
from endor_gui.simulation.spectrometer import (
    FAULTS,
    Simulation,
    Spectrometer,
    simulate,
    simulate_series,
)

__all__ = [
    "FAULTS",
    "PRESETS",
    "SERIES",
    "Scenario",
    "Simulation",
    "Spectrometer",
    "simulate",
    "simulate_series",
]
