"""What field and frequency suggest of the spin label. They never prove it."""

from collections.abc import Sequence

import numpy as np

from endor_gui.distance.measured import Measured
from endor_gui.findings import Finding
from endor_gui.findings.wording import distance as say
from endor_gui.spin.labels import LABELS, SpinLabel

_PROBE_ERROR = 5e-4  # Of a field, as a share.
_X_BAND_CENTRE = 1e-3  # T about a nitroxide's central line, in which pulses select little.


def stated_label(spectra: Sequence[Measured]) -> SpinLabel | None:
    """The label that all the files name, in a parameter `SpinLabel`."""
    names = {
        next((str(text) for key, text in found if key.lower().endswith("spinlabel")), "")
        for found in (each.run.parameters.items() for each in spectra)
    }
    return LABELS.get(names.pop().strip().lower()) if len(names) == 1 else None


def suggests_selection(spectrum: Measured) -> bool:
    """Whether the powder pattern of a spin ½ may be far off, for a label that suits the run."""
    field, ghz = spectrum.field_tesla, spectrum.known.microwave_ghz
    if field and ghz and field < 1:
        return bool(abs(field - LABELS["nitroxide"].principal_fields(ghz).mean()) > _X_BAND_CENTRE)
    # Only ¹H and ¹⁹F resonate above 60 MHz, and only beyond Q band.
    return (field or 0) >= 1 or (ghz or 0) >= 28 or bool(spectrum.data.axis.min() > 60)


def propose_label(spectra: Sequence[Measured]) -> tuple[SpinLabel, Finding]:
    """The likeliest label, and why."""
    if stated := stated_label(spectra):
        return stated, say.LABEL_STATED()
    known = [each for each in spectra if each.apparent_g]
    if not known:
        return LABELS["isotropic"], say.LABEL_UNKNOWN(g=None)
    g = np.array([each.apparent_g for each in known], float)
    middle, field = float(np.median(g)), known[0].field_tesla or 0
    on_nitroxide = all(each.beyond(LABELS["nitroxide"]) < _PROBE_ERROR * field for each in known)
    if on_nitroxide and (span := float(np.ptp(g)) / middle * field) > 1e-3:
        return LABELS["nitroxide"], say.LABEL_BY_FIELDS(span_mt=1e3 * span)
    # At 34 GHz a nitroxide's high-field edge has g = 1.996.
    if np.abs(g - LABELS["gd"].g_iso).min() < 0.002:
        return LABELS["gd"], say.LABEL_BY_G(g=middle)
    if on_nitroxide:
        trityl = field > 2 and np.abs(g - LABELS["trityl"].g_iso).max() < 4e-4
        return LABELS["trityl" if trityl else "nitroxide"], say.LABEL_BY_G(g=middle)
    # The outer transitions of Gd(III) reach some 150 mT from its central line.
    if all(each.beyond(LABELS["gd"]) < 0.15 for each in known) and field > 1:
        return LABELS["gd"], say.LABEL_BY_G(g=middle)
    return LABELS["isotropic"], say.LABEL_UNKNOWN(g=middle)
