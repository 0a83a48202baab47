"""Runs with a known truth that look like the paper's."""

from endor_gui.simulation.scenario import PRESETS, Scenario
from endor_gui.simulation.spectrometer import FAULTS, Simulation, Spectrometer, simulate

__all__ = ["FAULTS", "PRESETS", "Scenario", "Simulation", "Spectrometer", "simulate"]
