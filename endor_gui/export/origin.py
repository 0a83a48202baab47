"""Where an export came from: enough to make it again."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby

from endor_gui.analysis import Analysis, Corrections, Settings
from endor_gui.findings.wording.finishing import STEP_LEFT_OUT
from endor_gui.finishing import Finished, Term
from endor_gui.finishing.wording import processing_facts
from endor_gui.formats import describe
from endor_gui.plots.figures.spectrum import as_shown
from endor_gui.plots.verdicts import derived_statement
from endor_gui.run import Run
from endor_gui.support.arrays import Region
from endor_gui.version import NAME, __version__

SOFTWARE = f"{NAME} {__version__}"

_SOURCES_LISTED = 4
_MOST_BATCHES = 1_000_000
_ORDER_SOURCES = {"user": "given", "file": "file", "data": "from the data", "assumed": "assumed"}


def provenance(analysis: Analysis | Finished) -> dict[str, str]:
    """Labels and one-line values: the data's files and checksums, the model and its settings."""
    run = analysis.run
    facts = {
        "Software": SOFTWARE,
        "Title": run.title,
        "Data": "SIMULATED, not measured" if run.simulated else "",
        **(_of_derived(analysis) if isinstance(analysis, Finished) else _of_run(analysis)),
        **processing_facts(as_shown(analysis), run.axis_unit),
    }
    facts |= {f"Notice {number}": text for number, text in enumerate(notices_of(analysis), 1)}
    return {label: one_line(value) for label, value in facts.items() if value}


def prefixed(prefix: str, facts: Mapping[str, str]) -> dict[str, str]:
    """For one of several runs in a file, which names the software once."""
    return {f"{prefix} {label}": text for label, text in facts.items() if label != "Software"}


def _of_derived(made: Finished) -> dict[str, str]:
    """Also of a run's spectrum that comes without its analysis, as from `endor_spectrum`."""
    how, kind = made.derivation, "simultaneous" if made.simultaneous else "pointwise"
    facts = {"Made as": derived_statement(made).text} if how else source_facts(made.run)
    for number, term in enumerate(how.terms if how else (), 1):
        own = {
            "Name": term.label,
            "Factor": f"{term.factor:.9g}",
            **source_facts(term),
            "Model": term.model and f"{term.model}, of {term.batches} batches",
            "Moved by": f"{term.shift:.9g} {made.axis_unit}" if term.shift else "",
        }
        facts |= prefixed(f"Run {number}", own)
    return facts | {"Band": f"{100 * made.level:g}% {kind}"}


def _of_run(analysis: Analysis) -> dict[str, str]:
    run, result, settings = analysis.run, analysis.result, analysis.settings
    sweep, goodness = result.sweep, analysis.goodness
    if analysis.band is not None and settings.band == "auto":
        settings = replace(settings, band=analysis.band.method)
    by_rf = sweep and sweep.subject == "RF"
    left_out = sorted(set(range(run.batches)) - set(result.used.tolist()))
    stated, told = dict(describe(run).rows()), analysis.experiment.rows()
    corrected = [
        f"{name} {text}" for name, text in told if name != "Field" and text != stated.get(name)
    ]
    return {
        **source_facts(run),
        "Field": f"{run.field_tesla:.7g} T" if run.field_tesla else "",
        "Microwave frequency": f"{run.microwave_ghz:.9g} GHz" if run.microwave_ghz else "",
        "Corrected by hand": ", ".join(corrected) if settings.corrections != Corrections() else "",
        "Batches": f"{result.batches} of {run.batches}",
        "Batches left out": batch_ranges(left_out) or "none",
        "Model": result.model,
        "Fitted": result.choice,
        **describe_settings(settings, run.axis_unit),
        "RF order": f"{sweep.order} ({_ORDER_SOURCES[sweep.source]})" if by_rf and sweep else "",
        "Checks": "" if goodness.passed else goodness.verdict,
    }


def notices_of(analysis: Analysis | Finished) -> tuple[str, ...]:
    """All that the reader of a finished spectrum is to be told: of the fit, and of each step."""
    finished = as_shown(analysis)
    skipped = (STEP_LEFT_OUT(cause=why) for why in finished.problems)
    texts = dict.fromkeys((*analysis.notices, *finished.notices, *skipped))
    return tuple(map(finished.shown_axis.reword, texts))


def describe_settings(settings: Settings, unit: str) -> dict[str, str]:
    phasing = settings.phasing
    kind = "simultaneous" if settings.simultaneous else "pointwise"
    band = f"{settings.band}, {100 * settings.level:g}% {kind}"
    if settings.band == "bootstrap":
        band += f", {settings.replicates} replicates"
    return {
        "Phasing": phasing if isinstance(phasing, str) else f"{float(phasing)!r} rad",
        "Sign flipped": "yes" if settings.flip else "no",
        "Crop": region_text([settings.crop], unit) if settings.crop else "none",
        "Noise floor": f"{settings.noise_floor:.12g}",
        "Band": "none" if settings.band == "none" else band,
        "Seed": str(settings.seed),
        "Flat regions": region_text(settings.flat_regions, unit) or "none",
    }


def source_facts(run: Run | Term) -> dict[str, str]:
    sources = run.sources
    if not sources:
        return {"Source": "no file"}
    if len(sources) <= _SOURCES_LISTED:
        return {
            "Source": "; ".join(source.path for source in sources),
            "SHA-256": "; ".join(source.sha256 for source in sources),
        }
    listing = "".join(source.sha256 + "\n" for source in sources)
    digest = hashlib.sha256(listing.encode()).hexdigest()
    return {
        "Source": f"{len(sources)} files, from {sources[0].path} to {sources[-1].path}",
        "SHA-256": f"{digest} (of the files' checksums, one a line)",
    }


def batch_ranges(indices: Iterable[int]) -> str:
    """Ascending indices from 0 as people count them: (0, 1, 2, 6) is `1-3, 7`."""
    runs = groupby(enumerate(indices), lambda pair: pair[1] - pair[0])
    numbers = ([index + 1 for _, index in pairs] for _, pairs in runs)
    return ", ".join(f"{x[0]}-{x[-1]}" if len(x) > 1 else str(x[0]) for x in numbers)


def parse_batches(text: str) -> tuple[int, ...]:
    """The reverse of `batch_ranges`: `1-3, 7` gives the indices (0, 1, 2, 6)."""
    if text.strip() in ("", "none"):
        return ()
    indices: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= _MOST_BATCHES:
            raise ValueError(f"{part!r} is not a batch or a range. Count from 1, as in 3,7-9")
        indices.update(range(first - 1, last))
    return tuple(sorted(indices))


def region_text(regions: Sequence[Region], unit: str) -> str:
    return ", ".join(f"{low:.9g} to {high:.9g} {unit}".strip() for low, high in regions)


def clock_text(seconds: float, hours: str = "%H:%M:%S") -> str:
    try:
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d {hours}} UTC"
    except (OverflowError, OSError, ValueError):
        return "an unknown time"


def one_line(text: str) -> str:
    """Without line breaks, control characters, or the stray bytes of an odd file name."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+", " ", text).strip()


def identifier(label: str) -> str:
    """A label as a name that MATLAB and Python accept: `Batches left out` is `batches_left_out`."""
    plain = label.lower().replace("µ", "u").replace("μ", "u").replace("°", "deg")
    name = re.sub(r"[^a-z0-9]+", "_", plain).strip("_")
    return (name if name[:1].isalpha() else f"axis_{name}")[:31].rstrip("_")
