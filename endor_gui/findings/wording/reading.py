"""What the readers say of a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from endor_gui.findings.finding import Finding, Kind, Severity

NOTE, WARNING = Severity.NOTE, Severity.WARNING


@dataclass(frozen=True, eq=False)
class Guess(Kind):
    """Its findings have two more numbers: `option`, the field of `ReadOptions` that corrects the
    guess, and `choices`, the other values worth offering. None among them leaves it to the
    file again. With no choices, a value must be typed.
    """

    option: str = ""
    choices: tuple[object, ...] = ()

    def __call__(self, **given: Any) -> Finding:
        return super().__call__(**{"option": self.option, "choices": self.choices, **given})


def channel_list(names: Sequence[str]) -> str:
    listed = ", ".join(f"{n}: {name or 'unnamed'}" for n, name in enumerate(names, 1))
    return f"{len(names)} channel{'s' * (len(names) > 1)} ({listed})"


def _some(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


# Which numbers are the signal.

FIRST_CHANNEL = Guess(
    "first-channel",
    NOTE,
    lambda x: f"The file has {channel_list(x.names)}. The first is used; --channel picks another.",
    "channel",
)
PAIRED_CHANNELS = Guess(
    "paired-channels",
    NOTE,
    "The real channels {real} and {imaginary} are taken as Re and Im. --channel picks one alone.",
    "channel",
)
PAIRED_STREAMS = Kind(
    "paired-streams", NOTE, "The streams {real} and {imaginary} are taken as Re and Im."
)
PAIRED_ARRAYS = Guess(
    "paired-arrays", NOTE, "The arrays {real} and {imaginary} are taken as Re and Im.", "variable"
)
PAIRED_LAYERS = Kind("paired-layers", NOTE, "The two layers of {name} are taken as Re and Im.")
PAIRED_FILES = Kind("paired-files", NOTE, "Files named Re and Im are read as one signal.")
PAIRED_COLUMNS = Guess(
    "paired-columns",
    NOTE,
    "The columns are not labelled Re and Im, and are taken as such in turn.",
    "layout",
    ("blocks", "real"),
)
STACKED_ARRAYS = Guess(
    "stacked-arrays", NOTE, "The {count} arrays {name} are taken as the batches.", "variable"
)
CHOSEN_SIGNAL = Guess(
    "chosen-signal",
    NOTE,
    lambda x: f"The signal is taken from {x.name}. --variable picks another: {_some(x.choices)}.",
    "variable",
)
UNUSED_COLUMNS = Guess(
    "unused-columns",
    NOTE,
    lambda x: f"These columns are not used: {_some(x.names, 10)}.",
    "signal_columns",
)
CONSTANT_COLUMNS = Guess(
    "constant-columns",
    NOTE,
    lambda x: f"These columns are the same in every row, and are not used: {_some(x.names, 10)}.",
    "signal_columns",
)
TOTAL_COLUMNS = Guess(
    "total-columns",
    NOTE,
    lambda x: f"These columns are totals, not batches, and are left out: {_some(x.names, 10)}.",
    "signal_columns",
)
SCANS_AT_GAPS = Guess(
    "scans-at-gaps",
    NOTE,
    "Comments or empty lines part the table into {count} scans of {points} points.",
    "points",
)
UNEVEN_GAPS = Guess(
    "uneven-gaps",
    WARNING,
    "Comments or empty lines part the table into unequal lengths, so they are not taken as scans.",
    "points",
)
END_TO_END = Guess(
    "end-to-end",
    NOTE,
    "{name} is taken as {count} sweeps of {points} points, end to end.",
    "points",
)
POINT_BY_POINT = Guess(
    "point-by-point",
    WARNING,
    "Each value of the axis has up to {count} rows in turn, which are taken as {count} batches. If "
    "it is one sweep whose axis was rounded, give --layout wide.",
    "layout",
    ("wide",),
)
EMPTY_COLUMN = Kind("empty-column", WARNING, "Column {column}, {name}, is empty.")
TOTAL_LINES = Kind("total-lines", NOTE, "The totals from line {line} on are left out.")
NUMBERS_AS_HEADING = Kind(
    "numbers-as-heading", NOTE, "The numbers in line {line} are taken as a heading."
)
TEXT_BELOW = Kind("text-below", NOTE, "The text after the table, from line {line} on, is ignored.")
ABSENT_CELLS = Kind(
    "absent-cells", NOTE, "{absent} of the {count} pairs of batch and point have no row."
)
STILL_OPEN = Kind(
    "still-open",
    NOTE,
    "Another program has the file open for writing. This is what it has saved so far.",
)

# The axis.

RF_ACROSS = Guess(
    "rf-across",
    NOTE,
    "The RF runs across the first row, and the batches down. --rf-runs down reads it upright.",
    "rf_runs",
    ("down",),
)
SIDEWAYS = Guess("sideways", NOTE, "The RF runs across the table, not down.", "rf_runs", ("down",))
BATCH_HEADS = Guess(
    "batch-heads", NOTE, "The first {place} of numbers heads the batches.", "skip", (0,)
)
BATCH_TIMES = Guess(
    "batch-times",
    NOTE,
    "The first {place} of numbers is taken as the batches' times, in {unit}.",
    "skip",
    (0,),
)
AXIS_COLUMN = Guess("axis-column", NOTE, "Column {number} is taken as the axis.", "axis_column")
KEY_COLUMNS = Guess(
    "key-columns",
    NOTE,
    "Column {axis} is taken as the axis, and column {batch} as the batch.",
    "axis_column",
)
CHOSEN_AXIS = Guess(
    "chosen-axis",
    NOTE,
    lambda x: (
        f"The axis is taken from {x.name}. --axis-variable picks another: {_some(x.choices)}."
    ),
    "axis_variable",
)
RF_IS_OTHER_AXIS = Guess(
    "rf-is-other-axis", NOTE, "The RF sweep is the file's {letter} axis.", "rf_axis"
)
NOT_BATCHES = Guess(
    "not-batches",
    WARNING,
    "The {letter} axis ({axis}) does not look like repeated batches, but its rows are taken as "
    "such.",
    "rf_axis",
)
TABLE_WITHOUT_AXIS = Guess(
    "table-without-axis",
    NOTE,
    "The table has no axis. Its rows are taken as the points, and its columns as the batches.",
    "rf_runs",
    ("across",),
)
ARRAY_WITHOUT_AXIS = Guess(
    "array-without-axis",
    NOTE,
    "The file has no axis. Each {batch} is taken as a batch.",
    "rf_axis",
)
COUNTED_POINTS = Guess(
    "counted-points",
    WARNING,
    "The file gives no range for its axis, so the points are counted. --axis-range gives the RF.",
    "axis_range",
)
NO_AXIS_FILE = Guess(
    "no-axis-file",
    WARNING,
    lambda x: (
        f"The axis file {x.file} {'holds only zeros' if x.blank else 'is missing'}, so the "
        f"{x.letter} axis is taken as evenly spaced, which may be wrong."
    ),
    "axis_range",
)
PLACEHOLDER_AXIS = Kind(
    "placeholder-axis", NOTE, "The axis is {value:g} at every point, which is a placeholder."
)
ROUNDED_AXIS = Guess(
    "rounded-axis",
    WARNING,
    "The axis was rounded to {digit:.3g}, which is coarser than its steps, so that values repeat. "
    "It is taken as even steps from {first:.8g} to {last:.8g}. --axis-range gives the exact ends.",
    "axis_range",
)
OFFSET_AXIS = Guess(
    "offset-axis",
    WARNING,
    "The axis runs from {low:g} to {high:g} MHz. An RF cannot be negative, so these are offsets. "
    "--axis-centre gives the frequency that they are counted from, and --axis-unit kHz corrects "
    "their unit if they are in kHz.",
    "axis_centre",
)
UNIT_FROM_TEXT = Guess(
    "unit-from-text",
    NOTE,
    "The axis has no unit of its own. A text in the file gives {unit}, which is taken.",
    "axis_unit",
    ("MHz",),
)
NO_UNIT = Guess(
    "no-unit",
    NOTE,
    "The file gives no unit for its axis, which is taken as RF in {unit}.",
    "axis_unit",
)
AXIS_MAY_COUNT = Guess(
    "axis-may-count",
    WARNING,
    "The axis goes up in steps of 1, so it may only count the points.",
    "axis_range",
)
_MICROWAVE = (
    "The axis ({axis}) is a microwave frequency and not a radio frequency, so this is no ENDOR "
    "axis. It is fitted all the same."
)
MICROWAVE_AXIS = Kind("microwave-axis", WARNING, _MICROWAVE)
AXIS_ABOVE_RF = Guess(
    "axis-above-rf",
    WARNING,
    f"{_MICROWAVE} If its unit is wrong, --axis-unit sets another.",
    "axis_unit",
    ("kHz", "Hz"),
)
NOT_RF = Guess(
    "not-rf",
    WARNING,
    "The axis ({axis}) is not a radio frequency, so this may not be an ENDOR run. It is fitted all "
    "the same.",
    "axis_unit",
)
AXIS_REPEATS = Guess(
    "axis-repeats",
    WARNING,
    "The axis runs from {low:g} to {high:g} and repeats a value {count} times. It may be damaged; "
    "the points are sorted by it.",
    "points",
)

# The experiment, and the options.

CONTINUOUS_WAVE = Guess(
    "continuous-wave",
    WARNING,
    "These are continuous-wave (CW) data. They have no echo, and are usually a derivative, whose "
    "lobes are not lines.",
    "mode",
    ("pulse",),
)
RESCALED = Kind(
    "rescaled", NOTE, "The values are too {size} to compute with, and are multiplied by 1e{power}."
)
NO_EFFECT = Guess(
    "no-effect", WARNING, "{flag} does not apply to {what}, and has no effect.", choices=(None,)
)
REMEMBERED = Guess(
    "remembered",
    WARNING,
    "It is read as you chose for a file like this one: {flags}.",
    choices=(None,),
)

# Transients.


def echo_gain(gain: float, window: Sequence[int] | None) -> str:
    over = "the operator's window, points {} to {}".format(*window) if window else None
    return f"{gain:.2f} times the SNR of adding up {over or 'the whole transient'}"


def _weighted(x: Any) -> str:
    what = "the echo's shape" if x.echoes == 1 else f"a train of {x.echoes} echoes"
    others = f" Parts that are no echo, such as ringing, get no weight: {x.left_out} found."
    return (
        f"Each transient{', less its baseline,' * x.baseline} is weighted by {what}, as found in "
        f"the data. That gives {echo_gain(x.gain, x.window)}.{others * bool(x.left_out)} "
        "--echo-window sets a plain window."
    )


ECHO_WEIGHTED = Guess("echo-weighted", NOTE, _weighted, "echo_window")
OPERATORS_WINDOW = Guess(
    "operators-window",
    NOTE,
    "Each echo transient is added up over the operator's window, points {first} to {last} of "
    "{length}. --echo-window sets another.",
    "echo_window",
)
TRANSIENT_SIDE = Kind(
    "transient-side", NOTE, "The side of {name} with {length} points is taken as a transient."
)

# The rows.

_KEEP = "--rows batches takes the rows as they are."

EMPTY_ROWS = Kind(
    "empty-rows",
    NOTE,
    lambda x: (
        f"{x.empty} of the {x.count} rows are empty{f' in {x.file}' * bool(x.file)}, as in a "
        "stopped run, and are left out."
    ),
)
UNMEASURED_POINTS = Kind(
    "unmeasured-points",
    NOTE,
    "{count} points, between {low:g} and {high:g}, are blank in every batch. They were never "
    "measured, and are left out.",
)
LAST_DROPPED = Kind("last-dropped", NOTE, "The last batch, number {number}, is left out as asked.")
LAST_UNFINISHED = Guess(
    "last-unfinished",
    NOTE,
    "The last batch, number {number}, looks unfinished and is left out: {reason}. "
    "--last-row keep keeps it.",
    "last_row",
    ("keep",),
)
BLANK_POINTS = Kind("blank-points", NOTE, "{count} of its {points} points are blank")
FEWER_SCANS = Kind(
    "fewer-scans", NOTE, "{count} of its {points} points hold fewer scans than the others"
)
SHORT_ECHO = Kind("short-echo", NOTE, "its echo is {share:.0%} of the one before")
BINNED = Kind("binned", NOTE, "The {count} batches are averaged in bins of {size}.")
MANY_COPIES = Kind(
    "many-copies",
    WARNING,
    "{copies} of the {count} rows are exact copies of others, so the band is too narrow and the "
    "SNR too high.",
)
COPIES = Guess(
    "copies",
    NOTE,
    lambda x: f"Exact copies are left out: {', '.join(map(' of '.join, x.pairs))}. {_KEEP}",
    "rows",
    ("batches",),
)
TOTAL_ROW = Guess(
    "total-row",
    NOTE,
    f"One row ({{name}}) is the {{total}} of the other batches, and is left out. {_KEEP}",
    "rows",
    ("batches",),
)
RUNNING_TOTALS = Guess(
    "running-totals",
    NOTE,
    lambda x: (
        f"The rows are running {x.kind}: each holds all scans so far. The "
        f"{f'{x.count} ' if x.count else ''}batches are worked out from their differences. {_KEEP}"
    ),
    "rows",
    ("batches",),
    released=r"The rows are running (?P<kind>sums|means):",
)
"""`kind` is `sums` or `means`. `count` is None for a run that still grows."""
SHARED_NOISE = Guess(
    "shared-noise",
    WARNING,
    "Successive rows share their noise, so the band is too narrow and the SNR too high. If they "
    "are running sums or means, say so with --rows sums or --rows means.",
    "rows",
    ("sums", "means"),
)

# Several files.

_APART = "If they are different experiments, open"

JOINED = Kind("joined", NOTE, "The batches of {count} files are joined.")
EARLIER_SAVES = Kind(
    "earlier-saves", NOTE, "{count} of the files are earlier saves of another, and are left out."
)
PASSED_OVER = Kind(
    "passed-over",
    NOTE,
    lambda x: f"Left out, as files of another kind or with no batch of this run: {_some(x.names)}.",
)
STRAYS = Guess(
    "strays",
    WARNING,
    lambda x: f"Taken as batches, though not named like the other files: {_some(x.names)}.",
    "series",
)
UNLIKE_NAMES = Kind(
    "unlike-names",
    WARNING,
    lambda x: (
        f"Files with different names are joined as one run: {_some(x.names)}. {_APART} them one "
        "by one."
    ),
)
SEVERAL_SERIES = Guess(
    "several-series",
    WARNING,
    lambda x: (
        f"{len(x.sizes)} series of files are joined as one run: "
        f"{', '.join(map('{} ({} files)'.format, x.choices, x.sizes))}. {_APART} one, as with "
        f"--series {x.choices[0]}."
    ),
    "series",
)
JOINED_UNLIKE = Kind(
    "joined-unlike",
    WARNING,
    f"The joined files were measured {{how}}. {_APART} them one by one.",
    released="The joined files were measured",
)
"""`how` is one of the findings below."""
OTHER_FIELDS = Kind("other-fields", WARNING, "at different fields, from {low:.5g} to {high:.5g} T")
OTHER_MICROWAVES = Kind(
    "other-microwaves",
    WARNING,
    "at different microwave frequencies, from {low:.6g} to {high:.6g} GHz",
)
OTHER_TEMPERATURES = Kind(
    "other-temperatures", WARNING, "at different temperatures, from {low:g} to {high:g} K"
)
OTHER_TITLES = Kind(
    "other-titles", WARNING, lambda x: f"under different titles: {', '.join(x.titles)}"
)
OTHER_SETTINGS = Kind(
    "other-settings",
    WARNING,
    lambda x: (
        "with different settings: "
        + "; ".join("{} is {} in {} but {} in {}".format(*change) for change in x.changes)
    ),
)
