"""Is there an echo, or has it been cancelled?"""

from typing import Any

import numpy as np

from endor_gui.estimators.sym import square

_ERRORS = 5.0  # From here on the phase of a mean is known to 8°.


def has_echo(
    means: Any, variance: Any, points: int, lines: float = 0.0, errors: float = _ERRORS
) -> bool:
    """Whether batch means stand `errors` standard errors from 0, and so have a phase.

    `variance` is E|noise|² of one point. Strong lines on a cancelled echo have a mean too. That
    will do for a phase, but not for the echo's size: whoever needs that gives `lines`, their
    variance along the axis, and the echo must then be twice their rms as well.
    """
    return bool(np.mean(square(means)) > errors**2 * np.mean(variance) / points + 4 * lines)


def shows_echo(rows: Any, errors: float = _ERRORS) -> bool:
    """`has_echo` for the usual one of some raw batches, or for one batch. NaN is passed over.

    Whoever divides by the echo asks for more `errors`.
    """
    rows = np.atleast_2d(rows)
    rows = rows[np.isfinite(np.diff(rows)).any(axis=1)]
    if not len(rows):
        return False
    # Steps between neighbours hold the noise twice, and little of the lines.
    noise = np.nanmean(square(np.diff(rows)), axis=1) / 2
    lines = max(float(np.median(np.nanvar(rows, axis=1) - noise)), 0.0)
    mean = np.median(np.abs(np.nanmean(rows, axis=1)))
    return has_echo(mean, np.median(noise), rows.shape[1], lines, errors)
