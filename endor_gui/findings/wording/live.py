"""Alerts, and what a watcher says of its source, its record and the rules for stopping."""

from typing import Any

from endor_gui.findings.finding import Finding, Kind, Severity, Words
from endor_gui.findings.wording.reading import Guess

GOOD, NOTE, WARNING, FAULT = Severity

ALERTS = {
    "phase-jump": "Phase jump",
    "phase-drift": "Fast drift",
    "echo-fallen": "Echo has fallen",
    "effect-gone": "ENDOR effect gone",
    "phase-noise": "Phase noise has risen",
    "outlier": "Outlier",
    "no-data": "No data",
    "digitiser": "Change the gain",
}
"""The `kind` of each alert in the log, and its short title."""

ADVICE = {
    "phase-jump": "If you retuned, carry on: the drift models follow it. If not, check the "
    "resonator's tuning and the microwave lock.",
    "phase-drift": "Check the temperature and the tuning. If it goes on, use shorter batches.",
    "echo-fallen": "Retune the resonator, and check the temperature and the microwave power.",
    "effect-gone": "Check the RF amplifier, its gate and the cable to the ENDOR coil.",
    "phase-noise": "Check the microwave source and its lock, and look for vibration or bubbling "
    "coolant.",
    "outlier": "Leave it out. If more follow, look for arcing or a loose cable.",
    "no-data": "Check that the spectrometer is running and saving, and that the share is there.",
    "digitiser": "Lower the video gain until the echo fits the digitiser's range, and start again.",
}

_ADVICE_AFTERWARDS = {
    "phase-jump": "A retune does that. The drift models follow it, and a plain average does not.",
    "phase-drift": "The drift models follow it. Shorter batches would make that easier next time.",
    "echo-fallen": "These batches add little. Leave them out if the tuning may have changed the "
    "spectrum.",
    "effect-gone": "These batches hold noise, and little else. Leave them out.",
    "phase-noise": "These batches add little. Leave them out if the checks of the fit object.",
    "outlier": "Leave it out, and see whether the spectrum changes.",
    "digitiser": "No fit can mend these batches. Leave them out, or measure with another gain.",
}


def _alert(
    kind: str, text: Words, variant: str = "", severity: Severity = FAULT, **own: Any
) -> Kind:
    code = ".".join(filter(None, ("alert", kind, variant)))
    return Kind(code, severity, text, **{"advice": ADVICE[kind], "title": ALERTS[kind], **own})


def _outlier(variant: str, why: Words) -> Kind:
    def text(f: Any) -> str:
        said = why.format(**vars(f)) if isinstance(why, str) else why(f)
        return f"Batch {f.batches[0] + 1} is an outlier: {said}."

    return _alert("outlier", text, variant)


def _effect_lost(f: Any) -> str:
    state = f"has fallen to {f.share:.0%}" if f.share else "is gone"
    if f.has_echo:
        return f"The ENDOR effect {state}, while the echo stays."
    return f"The ENDOR effect {state}. The echo is cancelled, so it cannot be checked."


def _in_hindsight(f: Any) -> str:
    first, last = (batch + 1 for batch in f.batches)
    when = f"From batch {first} on" if f.to_the_end else f"In batches {first} to {last}"
    return f"{when}: {f.alert[0].lower()}{f.alert[1:]}"


PHASE_JUMP = _alert(
    "phase-jump",
    lambda f: f"The phase jumped by {f.degrees:.0f}° at batch {f.batches[0] + 1}.",
    severity=WARNING,
)
PHASE_DRIFT = _alert("phase-drift", "The phase drifts fast: {degrees:.0f}° in {span} batches.")
ECHO_FALLEN = _alert("echo-fallen", "The echo has fallen to {share:.0%} of its best.")
ECHO_KEPT_FALLING = _alert(
    "echo-fallen", "The echo was down, at its lowest to {share:.0%} of its best.", "lowest"
)
CLIPPED = _alert(
    "digitiser",
    "The lines come out too small: the digitiser clips {share:.0%} of the samples.",
    "clipped",
)
TOO_COARSE = _alert(
    "digitiser",
    "Weak lines are lost: one count of the digitiser is {step:.0f} times the noise, or more.",
    "coarse",
    advice="Raise the video gain until the noise spans a few counts.",
)
EFFECT_GONE = _alert("effect-gone", _effect_lost)
CANCELLED_ECHO_FALLEN = _alert("echo-fallen", _effect_lost, "cancelled")
PHASE_NOISE_RISEN = _alert(
    "phase-noise",
    "Phase noise has risen: the scatter is {ratio:.1f} times what it was.",
    released="Phase noise has risen: ",
)
NOISE_RISEN = Kind(
    "alert.phase-noise.receiver",
    FAULT,
    "The noise has risen: the scatter is {ratio:.1f} times what it was.",
    advice="It is not phase noise. Check the receiver and its gain, and look for RF pickup.",
    title="Noise has risen",
    released="The noise has risen: ",
)
SPIKE = _outlier("spike", lambda f: f"a point is {round(f.size, 0):.6g} standard deviations off")
MANY_BAD_SHOTS = _outlier("bad-shots", "{count} of its points have lost some of their echo")
WEAK_BATCH = _outlier("echo", "its echo is only {share:.0%} of the usual")
NOISY_BATCH = _outlier("noise", "its noise is {ratio:.1f} times the usual")
TURNED_BATCH = _outlier("phase", "its phase is {degrees:.0f}° off")
NO_DATA = _alert("no-data", "No data have come since {since}.")

LEFT_OUT = Kind(
    "alert.left-out",
    NOTE,
    "It was left out of the fit automatically. It is in the record, and can be put back.",
    released="It was left out of the fit automatically",
)
"""The advice of an outlier that a watcher has left out."""
IN_HINDSIGHT = Kind("alert.in-hindsight", WARNING, _in_hindsight)
ADVICE_AFTERWARDS = Kind("alert.advice-afterwards", NOTE, lambda f: _ADVICE_AFTERWARDS[f.kind])

ECHO_BACK = Kind(
    "over.echo-fallen",
    GOOD,
    "The echo is back at {share:.0%} of its best.",
    released="The echo is back",
)
EFFECT_BACK = Kind(
    "over.effect-gone", GOOD, "The ENDOR effect is back.", released="The ENDOR effect is back"
)
NOISE_BACK = Kind(
    "over.phase-noise", GOOD, "The noise is back to normal.", released="The noise is back"
)
PHASE_STEADY = Kind(
    "over.phase-drift", GOOD, "The phase is steady again.", released="The phase is steady again"
)
GAIN_RIGHT = Kind("over.digitiser", GOOD, "The signal fits the digitiser's range again.")
DATA_BACK = Kind("over.no-data", GOOD, "Data are coming again.")

NOT_THERE_YET = Kind("source.not-there-yet", WARNING, "{file} is not there yet. Waiting for it.")
UNREACHABLE = Kind(
    "source.unreachable",
    WARNING,
    lambda f: (
        f"{f.file} cannot be reached ({f.cause.rstrip('.')}). Watching goes on when it is back."
    ),
)
SOURCE_BACK = Kind("source.back", GOOD, "The data can be read again.")
FILE_SKIPPED = Kind(
    "source.file-skipped",
    WARNING,
    "{file} is skipped until it changes. {cause}",
    released=r"(?P<file>.+?) is skipped until it changes\. (?P<cause>.*)",
)
SAVE_SKIPPED = Kind(
    "source.save-skipped",
    WARNING,
    "{file} is skipped until it is saved again. {cause}",
    released=r"(?P<file>.+?) is skipped until it is saved again\. (?P<cause>.*)",
)
FILE_LATE = Kind(
    "source.file-late",
    NOTE,
    lambda f: (
        f"{f.file} came late and is batch {f.batches[0] + 1}. "
        "The numbers of later batches have gone up."
    ),
)
FOLDER_EMPTIED = Kind(
    "source.folder-emptied",
    WARNING,
    "The earlier files have gone from the folder. {file} goes on with their names, and is taken "
    "as the same run.",
)

ANSWERS = {
    "new": ("New run", "It is another experiment: finish this record, and begin a new one"),
    "replace": ("Replace", "Fit the new files, and leave the old ones out. The record keeps both"),
    "add": ("Add", "It is the same experiment: fit the new files as further batches"),
}
"""To a question about changed files: a label for each of its `choices`, and its meaning."""


def _question(code: str, what: Words, title: str) -> Kind:
    def text(f: Any) -> str:
        said = what.format(**vars(f)) if isinstance(what, str) else what(f)
        return f"Nothing is added to this run for now. {said}"

    def advice(f: Any) -> str:
        if len(f.choices) == 1:
            return "This run is whole in its record."
        return "Say whether this is a new run. The record has the old data, and the folder the new."

    return Kind(code, FAULT, text, advice=advice, title=title)


def choices_of(text: str | None) -> tuple[str, ...]:
    """The `ANSWERS` that are possible. There are none unless it is such a question."""
    asks = isinstance(text, Finding) and text.code.startswith("question.")
    return text.numbers["choices"] if asks else ()  # type: ignore[union-attr]


def _files(f: Any) -> str:
    return f.file + f" and {f.count - 1} more" * (f.count > 1)


FILES_CHANGED = _question(
    "question.files-changed",
    lambda f: (
        f"{_files(f)} {'no longer hold' + 's' * (f.count == 1)} what was recorded. "
        "A new run needs a new record."
    ),
    "Files have changed",
)
NAMES_RESTARTED = _question(
    "question.names-restarted",
    lambda f: f"The names start again, with {_files(f)}. A new run needs a new record.",
    "Another experiment?",
)
FILE_RESTARTED = _question("question.file-restarted", "{file}: {cause}", "Another experiment?")
MEASURED_AGAIN = Kind(
    "source.measured-again",
    NOTE,
    lambda f: (
        f"{_files(f)} {'were' if f.count > 1 else 'was'} added from batch {f.batches[0] + 1} on, "
        + ("and what was measured before is left out." if f.replaces else "as the same run.")
    ),
)
UNEVEN_SCANS = Kind(
    "source.uneven-scans",
    WARNING,
    lambda f: (
        (f"The scans after batch {f.after}, up to one save," if f.after else _FIRST_SCANS)
        + " are left out, because some points held more of them than others. "
        "They are in the spectrometer's own file."
    ),
)
_FIRST_SCANS = "The scans before the first look"
HOLDS_GUESSED = Guess(
    "source.holds-guessed",
    NOTE,
    "The file is taken to hold the running {holds} of the scans. If not, give --rows {choices[0]}.",
    "rows",
)
SEVERAL_SERIES = Guess(
    "source.several-series",
    WARNING,
    lambda f: (
        f"Several series of files are joined as one run: {', '.join(f.choices[:3])}. If they are "
        f"different experiments, watch one of them with a new record, as with --series "
        f"{f.choices[-1]}."
    ),
    "series",
    released="Several series of files are joined as one run",
)
UNPAIRED_PARTS = Kind(
    "source.unpaired-parts",
    WARNING,
    "The files are real and alternate between two levels, like Re and Im stored apart. Watching "
    "takes each for a batch, which is then wrong: open the folder instead.",
)

NOT_RECORDED = Kind(
    "record.not-written",
    FAULT,
    "The record cannot be written: {cause}",
    advice="Make room, or close the program that holds the file. New batches are kept in memory "
    "and recorded as soon as that is possible: do not quit until then.",
    title="Not being recorded",
)
SECOND_FILE = Kind(
    "record.second-file",
    WARNING,
    "The newest batches are in {file}, since the record itself cannot be added to just now.",
    advice="Copy that file with the record, or the copy will be short. It goes away by itself "
    "once no other program has the record open.",
    title="The record has two files",
)
UNFINISHED = Kind(
    "record.unfinished",
    NOTE,
    "This record was copied or left before watching had ended. It has {kept} batches. Any later "
    "ones are in the original, or in a file beside that with .more added to its name.",
)
ONE_FILE_AGAIN = Kind("record.one-file-again", GOOD, "The record is one file again.")
OTHER_WATCHER = Kind(
    "record.other-watcher",
    NOTE,
    lambda f: (
        f"Another watcher (process {f.process} on {f.host}, since {f.since}) records "
        f"{f'{f.source} ' if f.source else ''}to {f.record}."
        if f.process
        else "Another watcher is writing this record."
    ),
)
RECORD_BACK = Kind("record.back", GOOD, "The record is up to date again.")
NOT_FINISHED = Kind(
    "record.not-finished",
    WARNING,
    "The record could not be finished as one plain file: {cause}",
    advice="No batch is lost. Keep any file named as the record with .more added together with "
    "it. To make one plain file of it, resume it and stop again, or save the analysis.",
)
NO_FIT_YET = Kind("live.no-fit-yet", NOTE, "No fit yet. {cause}")
FIT_FAILED = Kind(
    "live.fit-failed",
    WARNING,
    "The fit failed ({cause}).",
    advice="Recording goes on, and the next batch is fitted afresh. Another model may work.",
)


def _stop(rule: str, text: str, released: str) -> Kind:
    advice = "You can stop the measurement. This program does not touch the spectrometer."
    return Kind(f"stop.{rule}", GOOD, text, advice=advice, released=released)


SNR_REACHED = _stop(
    "target-snr",
    "The target SNR of {target:g} is reached.",
    r"The target SNR of (?P<target>\S+) is reached",
)
PRECISION_REACHED = _stop(
    "target-precision",
    "The target of ±{target:g} Å is reached.",
    r"The target of ±(?P<target>\S+) Å is reached",
)
DEADLINE_COME = _stop(
    "deadline", "The deadline, {when}, has come.", r"The deadline, (?P<when>.+), has come"
)
LITTLE_GAIN = _stop(
    "least-gain",
    "One more hour would raise the SNR by less than {percent:g}%.",
    r"One more hour would raise the SNR by less than (?P<percent>\S+)%",
)
