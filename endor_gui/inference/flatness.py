"""Is the spectrum constant in these regions?"""

from collections.abc import Sequence

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import checks as say
from endor_gui.inference.bootstrap import check_request, settled_seed
from endor_gui.inference.corrected import corrected, errors_of
from endor_gui.inference.results import Scan
from endor_gui.inference.scanning import Hypothesis, checked_regions, inside, scan
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Floats, Region
from endor_gui.support.jobs import Job, blocking


def flatness_steps(
    result: FitResult,
    regions: Sequence[Region],
    method: str = "auto",
    *,
    level: float = 0.05,
    replicates: int = 1000,
    seed: int | None = 1,
    threads: int | None = None,
) -> Job[Scan]:
    """Test that the spectrum has one and the same value in all `regions`, in the axis's unit."""
    check_request(method, level, replicates, seed)
    order = np.argsort(result.axis, kind="stable")
    mask = inside(result.axis[order], regions)
    chosen = order[mask]
    if len(chosen) < 3:
        span = f"{result.axis.min():g} to {result.axis.max():g} {result.run.axis_unit}".strip()
        cause = (
            f"The regions hold {len(chosen)} points and the test needs 3. The axis spans {span}."
        )
        raise InputError(cause, result.run.origin)

    def deviation_of(spectra: Floats) -> Floats:
        part = spectra[..., chosen]
        return part - part.mean(axis=-1, keepdims=True)

    fit = corrected(result)
    hypothesis = Hypothesis(
        name="Flatness",
        results=(result,),
        fits=(fit,),
        errors=(errors_of(result, method),),
        deviation_of=deviation_of,
        deviation=deviation_of(fit.delta.centre.real),
        axis=result.axis[chosen],
        mask=mask,
        regions=checked_regions(regions),
        kind=say.FLATNESS,
    )
    return (yield from scan(hypothesis, method, level, replicates, settled_seed(seed), threads))


flatness_test = blocking(flatness_steps, "flatness_test")
