"""The large figures of the headline. A new one is a function and one line in `TILES`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from endor_gui.analysis import Analysis
from endor_gui.distance.words import headline_text
from endor_gui.findings.wording.checks import PHASE_TOO_WEAK
from endor_gui.live import duration_text
from endor_gui.plots.figures.drift import has_phase
from endor_gui.plots.verdicts import phase_noise_alert, ratio_text
from endor_gui.state import alerts
from endor_gui.state.distances import ShownFit
from endor_gui.state.document import Document

NO_VALUE = "–"
_AGE = "Last batch"


@dataclass(frozen=True)
class Shown:
    """What a tile shows now."""

    value: str
    caption: str = ""
    """In place of the tile's name."""
    tone: str = ""
    """A colour of the theme. `muted` also makes the type smaller, as suits words."""
    tip: str = ""
    """In place of the tile's own."""


def _batches(analysis: Analysis) -> Shown:
    left_out = analysis.run.batches - analysis.result.batches
    return Shown(str(analysis.result.batches), f"Batches, {left_out} out" if left_out else "")


def distance_tile(fit: ShownFit) -> Shown | None:
    found = fit.found
    if found is None or fit.outdated:
        return None if fit.refusal else Shown(NO_VALUE, tip="It is being fitted")
    if not found.components:
        return Shown(headline_text(found), tone="muted", tip=found.sentence)
    names = {"spread": "Mean distance", "distribution": "Mean distance", "two": "Two distances"}
    caption, used = names.get(found.form, "Distance"), len(fit.parts) - len(found.left_out)
    caption += f" from {used} spectra" * (used > 1)
    if not found.adequate:
        return Shown(headline_text(found), f"{caption}, in doubt", "warning", found.sentence)
    return Shown(headline_text(found), caption, tip=f"{found.sentence} {found.leaves_out}")


def _drift(analysis: Analysis) -> Shown:
    if analysis.result.batches < 2 or PHASE_TOO_WEAK.matches(analysis.drift.verdict):
        return _not_checked(analysis.drift.verdict)
    if not has_phase(analysis):
        return _not_checked("The data have one channel, and so no phase.")
    return Shown(_degrees(analysis.drift.range_rad, 0))


def _phase_noise(analysis: Analysis) -> Shown:
    noise, test = analysis.result.phase_noise_rad, analysis.goodness.phase_noise
    if math.isnan(test.p_value):
        return _not_checked(test.verdict)
    if not test.rejected:
        return Shown("none", tip=test.verdict)
    if noise:
        return Shown(_degrees(noise, 2 if math.degrees(noise) < 0.1 else 1))
    return Shown("some", tip=f"{test.verdict} This model does not measure it in degrees.")


def _not_checked(why: str) -> Shown:
    return Shown("not checked", tone="muted", tip=why)


def _degrees(angle: float, decimals: int) -> str:
    value = math.degrees(angle)
    if math.isnan(value):
        return NO_VALUE
    return ">10⁵°" if value >= 1e5 else f"{value:.{decimals if value < 10 else 0}f}°"


def _snr(analysis: Analysis) -> Shown:
    return Shown(ratio_text(analysis.snr))


TILES: dict[str, tuple[Callable[[Analysis], Shown], str]] = {
    "Batches": (_batches, "The batches in the fit"),
    "SNR": (_snr, "Signal-to-noise ratio: the tallest line over its standard error"),
    "Drift": (_drift, "How far the ENDOR phase has moved over the run"),
    "Phase noise": (_phase_noise, "The standard deviation of the echo's phase from point to point"),
}
"""What reads each, on the window's thread and so with no computing, and its tooltip."""
TILE_NAMES = ("Distance", "Spectra", *TILES, _AGE)
MINOR = ("Drift", "Phase noise")
"""They are left out where there is little room."""


def shown_tiles(document: Document, *, brief: bool = False) -> dict[str, Shown]:
    if document.recipe:
        return {"Spectra": Shown(str(len(document.recipe.parts)), "Runs")}
    analysis, tiles = document.analysis, {}
    # Of one batch only the SNR is known, and the state says so.
    hidden = ("Batches", *MINOR) if document.single else MINOR if brief else ()
    for name, (read, tip) in TILES.items():
        if name not in hidden:
            shown = read(analysis) if analysis else Shown(NO_VALUE)
            tiles[name] = replace(shown, tip=shown.tip or tip)
    alert = analysis and not hidden and phase_noise_alert(analysis, alerts.full_log(document))
    if alert:
        # A figure for the whole run would hide that a part of it is far worse.
        tiles["Phase noise"] = Shown("risen", tone="warning", tip=alert.text)
    if document.live is not None:
        age, late = document.live.age, any(e.kind == "no-data" for e in alerts.standing(document))
        value = NO_VALUE if age is None else f"{duration_text(age)} ago"
        tiles[_AGE] = Shown(value, tone="bad" * late, tip="How long ago the last batch came")
    return tiles
