"""What is said of saved files and studies."""

from endor_gui.findings.finding import Kind, Severity

DAMAGE = {
    "damaged": "is damaged",
    "cut": "was cut short, or changed by another program",
    "continued": "goes on in a file of the same name with .more added, which is missing",
}

ENTRIES_LOST = Kind(
    "entries-lost",
    Severity.WARNING,
    lambda f: f"The record {DAMAGE[f.damage]}. Any batches after number {f.kept} are missing.",
)

_HOMES = {
    "figures": "The choices for figures are",
    "derived": "A derived spectrum is",
    "joints": "A joint result is",
    "curves": "An imported curve is",
}

RUN_LOST = Kind("run-lost", Severity.FAULT, "The run {label} is damaged, and cannot be read.")
RESULTS_LOST = Kind(
    "results-lost",
    Severity.WARNING,
    "The results of {label} are damaged, so it needs to be fitted again. Its batches are whole.",
)
SETTINGS_LOST = Kind(
    "settings-lost", Severity.WARNING, "The settings, log and notes of {label} cannot be read."
)
PART_LOST = Kind(
    "part-lost", Severity.WARNING, lambda f: f"{_HOMES[f.home]} damaged, and cannot be read."
)
PART_MISSING = Kind("part-missing", Severity.WARNING, "One of its runs is missing from the study.")
SHARED_RUN = Kind(
    "shared-run",
    Severity.WARNING,
    "Two of the spectra have a run in common, such as a control, so the interval is too narrow. "
    "Fit their sum, or give each a control of its own.",
)
PART_NOT_FITTED = Kind(
    "part-not-fitted", Severity.NOTE, lambda f: f"It waits for the fit of {', '.join(f.labels)}."
)
CANNOT_BE_MADE = Kind("cannot-be-made", Severity.WARNING, "{cause}")
SCALE_NEEDED = Kind("scale-needed", Severity.WARNING, "{cause}")
RUN_GONE = Kind("run-gone", Severity.FAULT, "The run {label} cannot be brought back. {cause}")
RUN_CHANGED = Kind(
    "run-changed",
    Severity.WARNING,
    "The file of {label} has changed, and now has {count} batches. Its settings were kept.",
)
