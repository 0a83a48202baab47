"""What the window says of a run's state. The title is the headline, and the text its reason."""

from functools import partial
from typing import Any

from endor_gui.findings.finding import Kind, Severity

_good, _note, _warning, _fault = (partial(Kind, severity=each) for each in Severity)


def _reasons(values: Any) -> str:
    return " ".join(values.why)


READING = _note("state-reading", text="", title="Reading…")
FITTING = _note("state-fitting", text="", title="Fitting…")
BOOTSTRAPPING = _note("state-bootstrap", text="", title="Bootstrap…")
REVIEWING = _note("state-reviewing", text="", title="Looking for faults…")
WORKING = _note(
    "state-working",
    text="",
    title=lambda v: f"{v.stage}, {100 * v.done // v.total}%" if v.total else f"{v.stage}…",
)
NOT_FITTED = _note("state-not-fitted", text="{why}", title="Not fitted")
NOT_MADE = _warning("state-not-made", text="{why}", title="▲ It cannot be made")
NOT_UP_TO_DATE = _warning(
    "state-not-up-to-date",
    text="The fit was cancelled, so the plots are those of earlier settings.",
    title="▲ Not up to date",
)
NOT_CHECKED = _note("state-not-checked", text="{why}", title="Not checked")
PARTLY_CHECKED = _note(
    "state-partly-checked",
    text="{why} The run is too short to find faults in.",
    title="Partly checked",
)
SOUND = _good(
    "state-sound",
    text=lambda v: " ".join(filter(None, (v.why, v.flaws, v.rf))),
    title="✓ The run is sound",
)
ALL_SOUND = _good(
    "state-all-sound", text="Each run has passed its checks.", title="✓ All runs are sound"
)
OF_ONE = _note("state-of-one", text="{run}: {why}", title="{name} ({run})")

NOT_ASKED = _note("state-not-asked", text="", title="No distance yet")
NO_DISTANCE = _note("state-no-distance", text="{why}", title="No distance")
QUOTABLE = _good("state-quotable", text="{why}", title="✓ Fit to quote")
DO_NOT_QUOTE = _warning("state-do-not-quote", text=_reasons, title="▲ Do not quote")

ALERTED = _fault("state-alerted", text="{why}", title="▲ {name}")
FAULTY_BATCHES = _warning(
    "state-faulty-batches", text=_reasons, title="▲ Faulty batches in the fit"
)
GUESSED = _warning("state-guessed", text="{why}", title="▲ Check how it was read")
FINISHING = _warning("state-finishing", text=_reasons, title="▲ Check the finishing")
CHANGED = _warning("state-changed", text="{why}", title="▲ The spectrum has changed")
IN_DOUBT = _warning("state-in-doubt", text="{why}", title="▲ Check the result")
NO_BAND = _warning("state-no-band", text=_reasons, title="▲ No reliable band")

CHECK_FILES = _warning("state-check-files", text="{why}", title="▲ Check the files")
EARLIER = _warning("state-earlier", text="{why}", title="Earlier: {name}")
WAITING = _note("state-waiting", text=_reasons, title="● Waiting for data")
STALE = _note(
    "state-stale", text="None has come since watching began.", title="● Waiting for new batches"
)
PAUSED = _note("state-paused", text="{why}", title="Demo paused")
LIVE_UNCHECKED = _note(
    "state-live-unchecked",
    text="The checks need a few more batches.",
    title="● Live, not checked yet",
)
LIVE_NO_BAND = _note("state-live-no-band", text=_reasons, title="● Live, no band yet")
LIVE = _good("state-live", text="{why} {rf}", title=lambda v: f"● Live, {v.left or 'running well'}")
TIME_LEFT = _note("state-time-left", text="", title="{left}")
CAN_STOP = _good(
    "state-can-stop",
    text="{why}",
    title=lambda v: "✓ Target reached" if v.reached else "✓ You can stop",
)

# Notices.

NO_DATA_NOW = _fault("window-no-data", text="No data have come for {age}.")
ALERT_OVER = _warning(
    "window-alert-over",
    text=lambda v: f"Earlier, at batch {v.batch + 1}: {v.alert}",
    advice="It is over now. Dismiss this to say that you have seen it.",
)
ALERT_REPEATED = _warning(
    "window-alert-repeated",
    text=lambda v: (
        f"{v.name}, {len(v.at)} times: at batches "
        f"{', '.join(str(batch + 1) for batch in v.at[:8])}{' …' * (len(v.at) > 8)}."
    ),
)
OF_ANOTHER_RUN = _note("window-of-another-run", text="{run}: {alert}")
MISFIT = _warning(
    "window-misfit", text="{why}", advice="Try another model, or leave out faulty batches."
)
CANCELLED_JOINT = _note("window-joint-cancelled", text="The fit was cancelled. F5 starts it again.")
BROKE = _warning("window-broke", text="It ended in an unexpected error.")
TICK_TO_FIT = _note("window-tick-to-fit", text="Tick the spectra to fit, in the table of runs.")
NOT_MIMS = _note(
    "window-not-mims", text="A distance is fitted to Mims ENDOR, and this is Davies ENDOR."
)
ASK_TO_FIT = _note(
    "window-ask-to-fit",
    text=lambda v: (
        f"{'Enter τ and check' if v.tau else 'Check'} the spin label below, then press Fit "
        f"for the distance from it to the nucleus. {v.reason}"
    ),
)
NOT_DONE = _warning("window-not-done", text="Not done: {why}")
EARLIER_BOOTSTRAP = _note(
    "window-earlier-bootstrap", text="By bootstrap, at {count} batches: {verdict}"
)
SUM_SHOWN = _note(
    "window-sum",
    text=lambda v: (
        f"The mean of {v.count} finished spectra, by the table's weights"
        + ", each with its tallest line at 1, since not all have an echo" * v.rescaled
        + (", aligned on their Larmor frequencies." if v.aligned else ", on the measured axis.")
    ),
)
NOT_ALIGNED = _warning(
    "window-not-aligned",
    text="Their fields differ: show each as an offset, under Finish, to align them.",
)
NOT_STOPPED = _fault(
    "window-not-stopped",
    text="Watching goes on, since the newest batches could not be recorded.",
    advice="{cause}",
)
OLD_PLOTS = _warning("window-old-plots", text="The plots are those of earlier settings.")
CANCELLED = _warning("window-cancelled", text="The fit was cancelled.")
IS_RECORD = _note("window-is-record", text="This is the record of a live run.")
HOLDS_ONE_BATCH = _note(
    "window-one-batch",
    text="This file holds one batch, so drift, noise and faults could not be checked.",
    advice="Saving each scan would let the drift be taken out, and the band be tested.",
)
LIVE_BOOTSTRAP = _note(
    "window-live-bootstrap",
    text="While the run is live, it has the quick band. The bootstrap follows at its end.",
)
DEMO = _note(
    "window-demo",
    text="This is a simulated spectrometer. “Inject a fault” shows what trouble looks like.",
)
WAS_WATCHED = _note(
    "window-was-watched",
    text="{run} was being watched when the program ended.",
    advice="Resuming catches up with the batches that have come since.",
)
UNSAVED_WORK = _warning(
    "window-unsaved-work",
    text="Work on {study} had not been saved when the program ended, on {when}.",
    advice="It was kept aside. Your own files are as you last saved them.",
)
NOT_KEPT_ASIDE = _warning(
    "window-not-kept-aside",
    text="Unsaved work cannot be kept aside: {cause}",
    advice="Save the study, so that a crash cannot lose it.",
)
READ_AGAIN = _note(
    "window-read-again",
    text="{name} has changed, and was read again: {count} batches, where it had {before}.",
    advice="Its settings are kept.",
)
WRITTEN = _good("window-written", text="{name} is written.", advice="It is in {folder}")
UNEXPECTED = _fault(
    "window-unexpected",
    text="Unexpected error. {summary}",
    advice="Your data are not changed, and you can go on.",
)
