"""Which sentence and which table go with each figure, alike in the window and in the report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from endor_gui.analysis import Analysis
from endor_gui.findings import Finding, Severity
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import verdicts as say
from endor_gui.findings.wording.checks import DEALT_WITH, PHASE_STEADY
from endor_gui.findings.wording.live import PHASE_NOISE_RISEN
from endor_gui.findings.wording.verdicts import joined, number_text
from endor_gui.findings.wording.verdicts import ratio_text as ratio_text
from endor_gui.finishing import Finished
from endor_gui.finishing.digits import place_of
from endor_gui.finishing.linear import step_of
from endor_gui.inference.goodness import failed_check
from endor_gui.inference.results import Goodness, ModelRow, Scan, Verdict
from endor_gui.live.progress import duration_text
from endor_gui.plots.figures.spectrum import band_label
from endor_gui.run import Run


@dataclass(frozen=True)
class Statement:
    text: str
    tone: str = "accent"
    """The ink of its sign: `good`, `warning`, or `accent` for what is neither."""

    @staticmethod
    def of(found: Finding) -> "Statement":
        tones = {Severity.GOOD: "good", Severity.NOTE: "accent"}
        return Statement(found, tones.get(found.severity, "warning"))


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

FLAW_COLUMNS = ("Time lost", "Flaw", "What to do")


def spectrum_statement(analysis: Analysis, with_reason: bool = True) -> Statement:
    """Without a reason where the fit's own statement and notices stand beside it."""
    band, goodness, result = analysis.band, analysis.goodness, analysis.result
    if band is not None and not band.reliable:
        return Statement(joined(*band.notices) or say.BAND_UNRELIABLE(), "warning")
    if not goodness.passed and was_checked(goodness):
        doubts = [flaw.text for flaw in goodness.flaws if not flaw.dealt_with]
        said = with_reason or (doubts and failed_check(result, goodness))
        why = (doubts[0] if doubts else goodness.verdict) if said else ""
        return Statement(joined(say.BAND_IN_DOUBT(), why), "warning")
    averaged = analysis.average is not None and result.model != "averaging" and result.batches > 1
    return Statement(
        say.SIGNAL(
            snr=analysis.snr,
            one_batch=with_reason and result.batches == 1,
            average=analysis.average_snr if averaged else None,
            band=band and band_label(band),
            simultaneous=bool(band and band.simultaneous),
        )
    )


def derived_statement(made: Finished, with_peaks: bool = True) -> Statement:
    """How a subtraction or a sum was made. Its `notices` say the rest."""
    how = made.derivation
    assert how is not None
    step = step_of(made.steps.source.axis)
    found = say.DERIVED(
        subtraction=how.subtraction,
        names=[term.label for term in how.terms],
        k=how.k_text,
        places=[place_of(region, 3 * step, made.axis_unit) for region in how.matched_in],
        in_percent=bool(made.percent),
    )
    empty = say.NO_LINE_LEFT() if with_peaks and made.reliable and not made.peaks else ""
    return Statement(made.shown_axis.reword(joined(found, empty)))


def drift_statement(analysis: Analysis, log: Sequence[LogEntry] = ()) -> Statement:
    missing = analysis.run.batches - analysis.result.batches
    verdict, out = analysis.drift.verdict, set(analysis.settings.excluded)
    if PHASE_STEADY.matches(verdict) and any(e.kind in _MOVES and e.batch not in out for e in log):
        # The fit's smooth curve is slower to follow a move than the alert is.
        verdict = say.STEADY_BUT_FOR_A_MOVE()
    return Statement(joined(verdict, say.LEFT_OUT(count=missing) if missing else ""))


def raw_statement(run: Run, centred: bool) -> Statement:
    return Statement(say.RAW(count=run.batches, points=run.points, centred=centred))


def comparison_statement(shown: int, runs: int, misfits: Sequence[str]) -> Statement:
    """`misfits` name the runs that cannot be drawn with the others."""
    if misfits:
        return Statement.of(say.ON_ANOTHER_AXIS(names=misfits))
    return Statement(say.ONLY_RUN() if runs == 1 else say.COMPARED(count=shown))


def models_statement(rows: Sequence[ModelRow], batches: int | None = None) -> Statement:
    """`batches` is given where the table is of fewer batches than there are now."""
    fitting = [row for row in rows if row.passed and math.isfinite(row.time_saved)]
    # A difference of a per cent or two is chance, and no reason to leave the default.
    best = max(fitting, key=lambda row: row.time_saved + 0.03 * (row.model == "auto"), default=None)
    if any(not row.checked for row in rows if row.model == "auto"):
        found = say.MODELS_UNCHECKED()
    elif best is None:
        found = say.NO_MODEL_FITS()
    elif best.time_saved < 0.02:
        found = say.AVERAGING_WILL_DO()
    else:
        saved, on_echo = best.time_saved, best.time_saved_on_echo
        found = say.BEST_MODEL(model=best.model, saved=saved, on_echo=on_echo)
    return Statement.of(joined(found, "" if batches is None else say.TABLE_IS_OLDER(count=batches)))


def scan_statement(scan: Scan) -> Statement:
    """A deviation is a finding, not a fault, so neither outcome is called good."""
    told = isinstance(scan.verdict, Finding) and scan.verdict.severity >= Severity.WARNING
    return Statement(
        _with_method(scan.verdict, scan), "warning" if scan.rejected or told else "accent"
    )


def phase_noise_alert(analysis: Analysis, log: Sequence[LogEntry]) -> LogEntry | None:
    """The last alert of risen phase noise, unless its batches are left out."""
    alerts = [e for e in log if PHASE_NOISE_RISEN.matches(e.text)]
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
        whole = test.verdict if test.rejected else ""
        return Statement.of(say.PHASE_NOISE_ROSE(batches=(alert.batch, alert.batch), whole=whole))
    if test.rejected and (analysis.result.noise != "constant" or goodness.passed):
        return Statement(test.verdict)
    return outcome(test)


def was_checked(goodness: Goodness) -> bool:
    """An analysis that version 1.0 saved says so only by having no test."""
    return goodness.checked and not math.isnan(goodness.normality.p_value)


def fit_statement(goodness: Goodness) -> Statement:
    text = _with_method(goodness.verdict, goodness.normality)
    if not was_checked(goodness):
        return Statement(say.NOT_CHECKED(why=text))
    return Statement(text, "good" if goodness.passed else "warning")


def placed(analysis: Analysis, text: str) -> str:
    """With each RF also given on the axis that is shown."""
    return analysis.finished.shown_axis.reword(text)


def allowed_for(analysis: Analysis) -> str:
    """A note on the flaws that were dealt with. Empty if there are none."""
    flaws = [(flaw.kind, flaw.cost) for flaw in analysis.goodness.flaws if flaw.dealt_with]
    return say.ALLOWED_FOR(flaws=flaws) if flaws else ""


def rf_sentence(batches: float, batch_seconds: float | None = None) -> str:
    """What the silence of the RF alert is worth."""
    if not math.isfinite(batches):
        return say.RF_UNWATCHED()
    time = duration_text(round(batches) * batch_seconds) if batch_seconds else ""
    return say.RF_WATCHED(count=batches, time=time)


def outcome(test: Verdict) -> Statement:
    if test.rejected:
        return Statement(test.verdict, "warning")
    if math.isnan(test.statistic):
        return Statement(say.NOT_CHECKED(why=test.verdict))
    return Statement(test.verdict, "accent" if math.isnan(test.p_value) else "good")


def checks(analysis: Analysis, goodness: Goodness, log: Sequence[LogEntry] = ()) -> list[Statement]:
    """In the order of `CHECKS`. What the model allows for is no warning."""

    def said(test: Verdict) -> Statement:
        return Statement(test.verdict) if test.rejected and goodness.passed else outcome(test)

    steady = said(goodness.second_component)
    if not goodness.second_component.rejected or analysis.result.allows_for_flaws:
        # The flaws come from keener tests, and the verdict from them.
        if doubts := [flaw.text for flaw in goodness.flaws if not flaw.dealt_with]:
            change = next((x.text for x in goodness.flaws if x.kind == "change"), None)
            steady = Statement(
                placed(analysis, change or say.NOT_CHECKED(why=doubts[0])), "warning"
            )
        elif not was_checked(goodness):
            steady = fit_statement(goodness)
    noise = phase_noise_statement(analysis, goodness, log)
    return [said(goodness.normality), noise, steady, said(goodness.truncation)]


def model_cells(rows: Sequence[ModelRow]) -> list[tuple[str, ...]]:
    """The two kinds of likelihood have a column each, so that nobody ranks across them."""
    return [
        (
            row.model,
            *(
                number_text(row.log_likelihood, ".1f") if row.likelihood_kind == kind else ""
                for kind in ("profile", "marginal")
            ),
            "–" if not row.checked else "yes" if row.passed else "no",
            number_text(row.noise, "#.3g"),
            number_text(row.snr, ".1f"),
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
        priced = DEALT_WITH.among([flaw.text]) if flaw.cost >= 0.005 else None
        text = say.FLAW_WITHOUT_COST(what=priced.numbers["what"]) if priced else flaw.text
        rows.append((flaw.dealt_with, (lost, placed(analysis, text), flaw.advice)))
    return rows


def flaws_statement(analysis: Analysis) -> Statement:
    goodness = analysis.goodness
    if not (goodness.passed and was_checked(goodness)):
        found = fit_statement(goodness)
        return Statement(placed(analysis, found.text), found.tone)
    if not analysis.result.allows_for_flaws:
        return Statement(say.FLAWS_UNCHECKED())
    worst = max(goodness.flaws, key=lambda flaw: flaw.cost, default=None)
    if worst is None or not worst.advice:
        return Statement.of(say.NO_COSTLY_FLAW())
    return Statement.of(say.COSTLIEST_FLAW(kind=worst.kind, cost=worst.cost))


def _saved(share: float | None) -> str:
    """A model that needs many times as long is better said so than as −4000%."""
    if share is None or not math.isfinite(share):
        return "–"
    if share < -0.5:
        return f"{1 - share:.{int(share > -9)}f}× as long"
    return number_text(min(share, 0.99), "z.0%")


def _with_method(text: str, test: Verdict) -> str:
    return joined(text, say.BY_BOOTSTRAP()) if test.method == "bootstrap" else text
