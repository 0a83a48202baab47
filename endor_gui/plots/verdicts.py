"""The sentences and tables that go with the figures, alike in the window and in the report."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from endor_gui.analysis import Analysis
from endor_gui.findings.logbook import LogEntry
from endor_gui.inference.results import Flaw, Goodness, ModelRow, Scan, Verdict
from endor_gui.live.monitor import title_of
from endor_gui.live.progress import duration_text
from endor_gui.live.rules import ALERTS
from endor_gui.plots.figures.spectrum import band_label
from endor_gui.run import Run


@dataclass(frozen=True)
class Statement:
    text: str
    tone: str = "accent"
    """The ink of its sign: `good`, `warning`, or `accent` for what is neither."""


CHECKS = {
    "Gaussian noise": "Kolmogorov-Smirnov tests of Re and Im, held to the Bonferroni level.",
    "Phase noise": "Is there extra scatter at right angles to the echo?",
    "Steady spectrum": "Is there a second component: did the spectrum's shape change in the run?",
    "Small-angle limit": "Is the phase noise small enough to be treated as a straight line?",
}
"""The name of each check of the fit, and what it asks."""

MODEL_COLUMNS = {
    "Model": "What was fitted to the same batches.",
    "Profile log-lik.": "The profile log-likelihood. More parameters always raise it.",
    "Marginal log-lik.": "With the drift integrated out. Never compare it with a profile value.",
    "Fits": "Whether the residuals pass the checks.",
    "Noise": "The spectrum's noise in the flat regions, or its standard error without any.",
    "SNR": "The tallest line over the noise.",
    "Time saved": "The share of plain averaging's measuring time that equal noise does not need.",
    "Saved on echo-phased": "The same against an average of batches turned by their echo.",
}
"""The heading of each column, and what it means."""

MODEL_NAMES = {
    "auto": "Automatic",
    "smooth": "Weak batches",
    "homoscedastic": "Drift only",
    "heteroscedastic": "Drift and phase noise",
    "free-noise": "Cancelled echo",
    "echo-phased": "Echo-phased average",
    "averaging": "Plain average",
}
"""What each model is for."""

_MOVES = ("phase-jump", "phase-drift")

_FLAW_NAMES = {
    "order": "flicker in a sweep in order",
    "sweep drift": "drift within sweeps",
    "pickup": "RF pickup",
    "echo loss": "a weaker echo",
}

FLAW_COLUMNS = ("Time lost", "Flaw", "What to do")


def spectrum_statement(analysis: Analysis) -> Statement:
    band = analysis.band
    if band is not None and not band.reliable:
        return Statement(" ".join(band.notices) or "The band is not reliable.", "warning")
    if not analysis.goodness.passed and was_checked(analysis.goodness):
        doubts = [flaw.text for flaw in analysis.goodness.flaws if not flaw.dealt_with]
        why = doubts[0] if doubts else analysis.goodness.verdict
        return Statement(f"The band may not hold the true spectrum. {why}", "warning")
    text = f"The tallest line is {ratio_text(analysis.snr)} times the noise"
    if analysis.result.batches == 1:
        return Statement(f"{text}. With one batch, the noise is judged from neighbouring points.")
    if analysis.average is not None and analysis.result.model != "averaging":
        text += f" ({ratio_text(analysis.average_snr)} in the plain average)"
    if band is None:
        return Statement(text + ".")
    holds = "at all points at once" if band.simultaneous else "point by point"
    return Statement(f"{text}. The {band_label(band)} is for the true spectrum, {holds}.")


def drift_statement(analysis: Analysis, log: Sequence[LogEntry] = ()) -> Statement:
    missing = analysis.run.batches - analysis.result.batches
    left_out = f" {missing} batch{'es are' if missing > 1 else ' is'} left out." if missing else ""
    verdict, out = analysis.drift.verdict, set(analysis.settings.excluded)
    if "steady" in verdict and any(e.kind in _MOVES and e.batch not in out for e in log):
        # The fit's smooth curve is slower to follow a move than the alert is.
        verdict = "The ENDOR phase was steady but for the move that is marked."
    return Statement(verdict + left_out)


def raw_statement(run: Run, centred: bool) -> Statement:
    size = f"{run.batches} batch{'es' * (run.batches != 1)} of {run.points} points"
    if centred:
        return Statement(f"{size}: ENDOR lines run upright, and a faulty batch shows as a stripe.")
    return Statement(f"{size}, as measured: the colours follow the echo's drift.")


def comparison_statement(shown: int, runs: int, misfits: Sequence[str]) -> Statement:
    """`misfits` name the runs that cannot be drawn with the others."""
    if misfits:
        return Statement(f"Not shown, being on another axis: {', '.join(misfits)}.", "warning")
    if runs == 1:
        return Statement("Open more runs to compare them with this one.")
    spectra = f"{shown} spectra, each" if shown > 1 else "One spectrum,"
    return Statement(f"{spectra} scaled to its tallest line. Choose Difference to test two runs.")


def models_statement(rows: Sequence[ModelRow], batches: int | None = None) -> Statement:
    """`batches` is given where the table is of fewer batches than there are now."""
    fitting = [row for row in rows if row.passed and math.isfinite(row.time_saved)]
    when = "" if batches is None else f" The table was made at {batches} batches."
    if any(_unchecked(row) for row in rows if row.model == "auto"):
        return Statement(f"Not checked: the run is too short or too weak to choose a model.{when}")
    if not fitting:
        return Statement(f"No model passes the checks of the fit.{when}", "warning")
    # A difference of a per cent or two is chance, and no reason to leave the default.
    best = max(fitting, key=lambda row: row.time_saved + 0.03 * (row.model == "auto"))
    if best.time_saved < 0.02:
        return Statement(f"No model that fits does better than plain averaging here.{when}")
    echo, than_echo = best.time_saved_on_echo, ""
    if echo is not None and math.isfinite(echo):
        less = f"{min(echo, 0.99):.0%} less" if echo >= 0.02 else "no less"
        than_echo = f", and {less} than echo-phased averaging"
    return Statement(
        f"Of the models that fit, none has clearly less noise than {best.model}: it needs "
        f"{min(best.time_saved, 0.99):.0%} less measuring time than plain averaging"
        f"{than_echo}.{when}"
    )


def scan_statement(scan: Scan) -> Statement:
    """A deviation is a finding, not a fault, so neither outcome is called good."""
    text = scan.verdict + _by_method(scan)
    return Statement(text, "warning" if scan.rejected else "accent")


def phase_noise_alert(analysis: Analysis, log: Sequence[LogEntry]) -> LogEntry | None:
    """The last alert of risen phase noise, unless its batches are left out."""
    alerts = [e for e in log if title_of(e.kind, e.text) == ALERTS["phase-noise"]]
    out = set(analysis.settings.excluded if alerts else ())
    kept = (e for e in reversed(alerts) if not out.issuperset((e.batch, e.batch + 1)))
    return next(kept, None)


def phase_noise_statement(
    analysis: Analysis, goodness: Goodness, log: Sequence[LogEntry] = ()
) -> Statement:
    """Phase noise is only a worry where the model does not allow for it, or where it has risen.

    The test is of the whole run, and is slower to see a rise than the alert in the `log` is.
    """
    test = goodness.phase_noise
    if alert := phase_noise_alert(analysis, log):
        whole = (
            test.verdict if test.rejected else "Too few batches have it to show in the whole run."
        )
        return Statement(f"Phase noise rose at batch {alert.batch + 1}. {whole}", "warning")
    if test.rejected and (analysis.result.noise != "constant" or goodness.passed):
        return Statement(test.verdict)
    return outcome(test)


def was_checked(goodness: Goodness) -> bool:
    """An analysis that version 1.0 saved says so only by having no test."""
    return goodness.checked and not math.isnan(goodness.normality.p_value)


def fit_statement(goodness: Goodness) -> Statement:
    text = goodness.verdict + _by_method(goodness.normality)
    if not was_checked(goodness):
        return Statement(text if "not checked" in text.lower() else f"Not checked. {text}")
    return Statement(text, "good" if goodness.passed else "warning")


def placed(analysis: Analysis, text: str) -> str:
    """With each RF also given on the axis that is shown."""
    return analysis.finished.shown_axis.reword(text)


def flaw_name(flaw: Flaw) -> str:
    return _FLAW_NAMES.get(flaw.kind, flaw.kind)


def allowed_for(analysis: Analysis) -> str:
    """One quiet line on the flaws that were dealt with. Empty if there are none."""
    quiet = [flaw for flaw in analysis.goodness.flaws if flaw.dealt_with]
    names = [flaw_name(f) + f" (costs {f.cost:.0%} in time)" * (f.cost >= 0.02) for f in quiet[:3]]
    more = f", and {len(quiet) - 3} more" * (len(quiet) > 3)
    return f"Allowed for: {', '.join(names)}{more}." if quiet else ""


def rf_sentence(batches: float, batch_seconds: float | None = None) -> str:
    """What the silence of the RF alert is worth."""
    if not math.isfinite(batches):
        return "The signal is too weak for an RF failure to be noticed."
    time = f" ({duration_text(round(batches) * batch_seconds)})" if batch_seconds else ""
    return f"An RF failure would take about {batches:.0f} batches{time} to notice."


def outcome(test: Verdict) -> Statement:
    if test.rejected:
        return Statement(test.verdict, "warning")
    if math.isnan(test.statistic):
        return Statement(f"Not checked. {test.verdict}")
    return Statement(test.verdict, "accent" if math.isnan(test.p_value) else "good")


def checks(analysis: Analysis, goodness: Goodness, log: Sequence[LogEntry] = ()) -> list[Statement]:
    """In the order of `CHECKS`. What the model allows for is no warning."""

    def said(test: Verdict) -> Statement:
        return Statement(test.verdict) if test.rejected and goodness.passed else outcome(test)

    noise = phase_noise_statement(analysis, goodness, log)
    return [
        said(goodness.normality),
        noise,
        *map(said, (goodness.second_component, goodness.truncation)),
    ]


def model_cells(rows: Sequence[ModelRow]) -> list[tuple[str, ...]]:
    """The two kinds of likelihood have a column each, so that nobody ranks across them."""
    return [
        (
            row.model,
            *(
                _figure(row.log_likelihood, ".1f") if row.likelihood_kind == kind else ""
                for kind in ("profile", "marginal")
            ),
            "–" if _unchecked(row) else "yes" if row.passed else "no",
            _figure(row.noise, "#.3g"),
            _figure(row.snr, ".1f"),
            _saved(row.time_saved),
            _saved(row.time_saved_on_echo),
        )
        for row in rows
    ]


def flaw_cells(analysis: Analysis) -> list[tuple[bool, tuple[str, ...]]]:
    """For each flaw, whether it is dealt with, and its cells under `FLAW_COLUMNS`."""
    rows: list[tuple[bool, tuple[str, ...]]] = []
    for flaw in analysis.goodness.flaws:
        lost = f"{flaw.cost:.0%}" if flaw.dealt_with else "Not dealt with"
        text = re.sub(r"; it costs [^;]*$", ".", flaw.text)
        rows.append((flaw.dealt_with, (lost, placed(analysis, text), flaw.advice)))
    return rows


def flaws_statement(analysis: Analysis) -> Statement:
    goodness = analysis.goodness
    if not (goodness.passed and was_checked(goodness)):
        found = fit_statement(goodness)
        return Statement(placed(analysis, found.text), found.tone)
    if analysis.result.sweep is None:
        return Statement("Not checked: only the automatic model looks for a spectrometer's flaws.")
    worst = max(goodness.flaws, key=lambda flaw: flaw.cost, default=None)
    if worst is None or not worst.advice:
        return Statement("The run loses no measuring time to speak of to any flaw.", "good")
    first = f"Mend this first: {flaw_name(worst)}, which costs {worst.cost:.0%} of the time."
    return Statement(f"Each flaw is allowed for, and the result stands. {first}", "good")


def _unchecked(row: ModelRow) -> bool:
    return row.passed and not row.verdict.startswith("The model fits")


def _saved(share: float | None) -> str:
    """A model that needs many times as long is better said so than as −4000%."""
    if share is None or not math.isfinite(share):
        return "–"
    return (
        f"{1 - share:.{int(share > -9)}f}× as long"
        if share < -0.5
        else _figure(min(share, 0.99), "z.0%")
    )


def _by_method(test: Verdict) -> str:
    return " Tested by bootstrap." if test.method == "bootstrap" else ""


def _figure(value: float, form: str) -> str:
    return format(value, form).replace("-", "−") if math.isfinite(value) else "–"


def ratio_text(snr: float) -> str:
    return "over 10⁶" if snr > 1e6 else _figure(snr, ".1f" if snr < 10 else ".0f")
