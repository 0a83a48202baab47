"""What is stored of a distance."""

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
from endor_gui.distance.settings import DistanceSettings
from endor_gui.spin.labels import SpinLabel
from endor_gui.storage.schema.layout import Layout

LAYOUTS = {
    DistanceSettings: Layout(
        """nucleus tau_us form g level baseline distance spread second share width_khz centre_mhz
        scale offset a_iso_khz lorentzian phase_memory_us spin_label transition transitions order
        rf_pulse_us shift_span_ppm"""
    ),
    SpinLabel: Layout("name g a_mhz spin"),
    Distance: Layout(
        """settings nucleus state sentence form passed adequate components spread a_iso_khz
        lorentzian curves standard_error evidence misfit_p doubts warnings leaves_out advice
        label mobility shift_ppm rivals quantities correlations distribution left_out""",
        findings="sentence doubts warnings",
    ),
    Component: Layout("distance share coupling_khz profile_at profile threshold"),
    Estimate: Layout("value lower upper fixed"),
    Curve: Layout(
        """title tau_us tau_from_file field_tesla axis spectrum error reach fitted baseline parts
        single centre_mhz width_khz scale percent run microwave_ghz transition shares narrowing"""
    ),
    Quantity: Layout("name unit estimate spectrum"),
    Rival: Layout("distance polar azimuth deviance"),
    Distribution: Layout("r density lower upper seen"),
    Advice: Layout("tau_us rf_range speed sentence field_tesla", findings="sentence"),
}
