"""Points that were never measured, which a file holds as zeros."""

import numpy as np

from endor_gui.estimators.echo import shows_echo
from endor_gui.support.arrays import Complexes


def is_blank(values: Complexes) -> np.ndarray:
    return (values == 0) | np.isnan(values)


def unmeasured_points(signal: Complexes) -> np.ndarray:
    """Those that are blank in every batch, where neither chance nor the signal explains it."""
    blank = is_blank(signal[0]) & is_blank(signal[-1])
    blank[blank] = is_blank(signal[:, blank]).all(axis=0)
    if not blank.any() or np.count_nonzero(~blank) < 2:
        return np.zeros_like(blank)
    others = signal[:50, ~blank]
    # Whole numbers near zero are 0 by chance, and a single curve may start from 0.
    chance = ((np.count_nonzero(others == 0) + 1) / others.size) ** len(signal) * len(blank)
    with np.errstate(all="ignore"):
        if chance < 0.01 or shows_echo(others / np.nanmax(np.abs(others))):
            return blank
    return blank & np.isnan(signal).all(axis=0)
