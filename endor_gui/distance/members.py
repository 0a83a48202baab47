"""Which runs can be fitted together, and of which nucleus."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.distance.measured import Measured
from endor_gui.distance.settings import NUCLEI, DistanceSettings, parse_nucleus
from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import distance as say
from endor_gui.finishing.larmor import larmor_of

_MOST_ERROR, _MOST_SHARE = 6e-3, 1e-3  # In T, and of the field. No probe is that far off.


def members_of(
    spectra: Sequence[Measured], settings: DistanceSettings
) -> tuple[str, list[Measured], list[Finding]]:
    """The nucleus, the runs to fit, and why each of the others is left out."""
    if not spectra:
        raise InputError("A distance needs at least one run.")
    transitions = settings.transitions or [each.transition for each in spectra]
    if len(transitions) != len(spectra):
        raise InputError(f"There are {len(spectra)} runs, but {len(transitions)} transitions.")
    runs = [
        replace(each, number=number, transition=m_s)
        for number, (each, m_s) in enumerate(zip(spectra, transitions, strict=True))
    ]
    if len(runs) == 1:
        runs[0].check()
    # Where all runs are amiss in one way, they are fitted, and the result is in doubt.
    mims = [each for each in runs if each.known.sequence != "Davies"] or runs
    nuclei = _nuclei([each for each in mims if each.run.is_rf], settings.nucleus or NUCLEI[0])
    counted = Counter(nuclei.values())
    commonest = max(counted, key=lambda x: (x in NUCLEI, counted[x]), default=NUCLEI[0])
    try:
        nucleus = settings.nucleus or parse_nucleus(commonest)
    except InputError as error:
        raise InputError(error.cause, next(iter(nuclei)).run.origin) from None
    kept, left_out = list[Measured](), []
    for each in runs:
        if each not in mims:
            reason: Finding | None = say.NOT_MIMS()
        elif nucleus in counted and nuclei.get(each, nucleus) != nucleus:
            reason = say.OTHER_NUCLEUS(own=nuclei[each], nucleus=nucleus)
        elif any(np.array_equal(each.data.spectrum, other.data.spectrum) for other in kept):
            reason = say.REPEATED()
        else:
            reason = _obstacle(each, nucleus, settings)
        if reason is None:
            kept.append(each)
        else:
            left_out.append(say.LEFT_OUT(file=each.title, number=each.number + 1, reason=reason))
    if not kept:
        raise InputError(" ".join(left_out), runs[0].run.origin if len(runs) == 1 else None)
    return nucleus, kept, left_out


def _nuclei(runs: Sequence[Measured], default: str) -> dict[Measured, str]:
    """A run that does not tell its nucleus has that of one with much the same sweep."""
    told = {each: name for each in runs if (name := _own_nucleus(each))}

    def alike(run: Measured) -> str:
        middle = run.data.axis.mean()
        near = (x for x in told if abs(x.data.axis.mean() - middle) < 0.01 * abs(middle))
        return next((told[x] for x in near), default)

    return {each: told.get(each) or alike(each) for each in runs}


def _own_nucleus(spectrum: Measured) -> str:
    """As it was given, or as field and sweep suggest. An axis about 0 suggests nothing."""
    found = larmor_of(spectrum.run, spectrum.processing, spectrum.data)
    return "" if found.guessed and spectrum.data.axis.min() <= 0 else found.nucleus


def _obstacle(spectrum: Measured, nucleus: str, settings: DistanceSettings) -> Finding | None:
    try:
        spectrum.check()
    except InputError as error:
        return say.REFUSED(cause=error.cause)
    label, field = settings.spin_label, spectrum.field_tesla
    if label is None or not label.selects(spectrum.likely_field(nucleus), strongly=True):
        return None
    if not (field and spectrum.known.microwave_ghz):
        return say.NO_FIELD(has_field=bool(field))
    if (beyond := spectrum.beyond(label)) > _MOST_ERROR + _MOST_SHARE * field:
        return say.OFF_THE_LINE(beyond_mt=1e3 * beyond, label=label.title)
    return None
