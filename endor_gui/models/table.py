"""The models by name. Each is a drift part and a noise part; None leaves it to the data."""

from dataclasses import dataclass

from endor_gui.models.parts.drift import ConstantDrift, DriftPart, EchoDrift, FreeDrift
from endor_gui.models.parts.smooth_drift import SmoothDrift

DRIFTS: dict[str, type[DriftPart]] = {
    "constant": ConstantDrift,
    "echo": EchoDrift,
    "free": FreeDrift,
    "smooth": SmoothDrift,
}


@dataclass(frozen=True)
class Model:
    drift: str | None
    noise: str | None
    description: str
    corrects: bool = False
    """Whether it is the model in `auto/`. Its parts here are for a run too small for that."""


MODELS = {
    "auto": Model(
        None, None, "Starts from the echo, and allows for whatever flaws the run shows.", True
    ),
    "smooth": Model(
        "smooth", None, "The drift is a smooth curve, so weak batches help each other."
    ),
    "homoscedastic": Model(
        "free", "constant", "Each batch has its own phase and size. The paper's 263 GHz model."
    ),
    "heteroscedastic": Model(
        "free", "phase", "The same, with phase noise across the echo. The paper's 94 GHz model."
    ),
    "free-noise": Model(
        "free", "free", "Each batch has its own noise as well. For a cancelled echo, as in Davies."
    ),
    "echo-phased": Model(
        "echo", "constant", "The average, with each batch turned by its echo's phase. To compare."
    ),
    "averaging": Model("constant", "constant", "The plain average of the batches, to compare."),
}
