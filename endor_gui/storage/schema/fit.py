"""What is stored of a fit, its band and its checks."""

from endor_gui.estimators.axis_noise import AxisNoise
from endor_gui.inference import results
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.models.auto.terms import Terms
from endor_gui.models.contributions import Contributions
from endor_gui.models.parts.sweep import SweepDrift
from endor_gui.models.parts.weighting import Shots, Weighting
from endor_gui.models.result import FitResult, Smoothing
from endor_gui.storage.schema.layout import Layout

_TEST = "name p_value statistic rejected verdict method"

LAYOUTS = {
    FitResult: Layout(
        """used columns model drift noise choice kappa phi psi c noise_covariance noise_correction
        sigma0 sigma_tilde phase_noise_rad smoothing kappa_noise wave_distorted phi_covariance
        own_phi residual_covariance noise_floor log_likelihood trace converged on_boundary
        fit_notices phasing flipped angle phase_determined sign_determined phasing_notices sweep
        weighting contributions angle_error own_phi_covariance allows_for_flaws terms
        watched""",
        findings="choice fit_notices phasing_notices",
        upgrade=lambda old: {"allows_for_flaws": old.get("sweep") is not None, **old},
    ),
    Smoothing: Layout("follows_echo step white"),
    SweepDrift: Layout(
        "order source disputed share share_error rate slope bend rate_change subject"
    ),
    Terms: Layout("leak times shift shift_error"),
    Weighting: Layout("shots loudness=noise_ratio texture=axis_noise"),
    Shots: Layout("rows columns values"),
    AxisNoise: Layout("profile colour=spectrum"),
    Contributions: Layout("rows shares ends tilt others white"),
    Uncertainty: Layout("axis spectrum own rows freedom gain doubts", findings="doubts"),
    results.Band: Layout(
        """method level simultaneous centre lower upper wave_lower wave_upper standard_error
        wave_standard_error reliable notices replicates seed""",
        findings="notices",
    ),
    results.DriftTable: Layout(
        """batch time phi phase phase_error magnitude_error model_phi model_phase model_phase_error
        model_magnitude_error echo echo_phase has_echo range_rad verdict shift_khz
        shift_error_khz""",
        findings="verdict",
    ),
    results.Scatter: Layout("angle expected_angle variance model_variance"),
    results.ResidualView: Layout(
        "density density_limit normal_quantiles real_quantiles imag_quantiles image"
    ),
    results.Goodness: Layout(
        """normality ks_p_values ks_level phase_noise second_component truncation passed verdict
        checked flaws halves""",
        findings="verdict",
    ),
    results.Verdict: Layout(_TEST, findings="verdict"),
    results.Scan: Layout(f"{_TEST} regions where axis deviation lower upper", findings="verdict"),
    results.Flaw: Layout("kind dealt_with text advice cost where", findings="text"),
    results.Halves: Layout("split early late early_error late_error"),
    results.ModelRow: Layout(
        """model choice log_likelihood likelihood_kind passed verdict noise snr time_saved
        time_saved_on_echo""",
        findings="choice verdict",
    ),
}
