"""What a fit says about itself."""

from endor_gui.findings import Finding
from endor_gui.findings.wording import fitting as say
from endor_gui.models.solving.estimation import Solution
from endor_gui.models.table import Model


def choice_of(model: Model, found: Solution, batches: int) -> Finding:
    """What was fitted, with the reason for each part that the data chose."""
    smoothing = found.smoothing
    if found.drift == "free" and batches < 3:
        return say.NO_CHOICE()
    return say.CHOICE(
        drift="follows-echo" if smoothing and smoothing.follows_echo else found.drift,
        jitter=smoothing is not None and smoothing.white > 0.05,
        noise=found.ascent.state.noise.kind,
        chose_drift=model.drift in (None, "smooth"),
        chose_noise=model.noise is None,
    )


def notices_of(
    model: Model, found: Solution, batches: int, one_channel: bool, on_boundary: bool, exact: bool
) -> list[str]:
    noise, notices = found.ascent.state.noise, list(found.ascent.notices)
    if batches == 1:
        notices.append(say.ONE_BATCH())
    elif noise.held:
        notices.append(say.TWO_BATCHES())
    if one_channel:
        notices.append(say.ONE_CHANNEL())
    if exact:
        notices.append(say.NOISE_FREE())
    elif on_boundary and not one_channel:
        notices.append(say.ON_FLOOR())
    elif model.noise == "phase" and noise.kind == "constant" and not (noise.held or one_channel):
        notices.append(say.HOMOSCEDASTIC())
    if not found.ascent.converged:
        notices.append(say.NOT_CONVERGED())
    return notices
