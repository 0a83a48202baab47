"""L-BFGS as a generator, so that a fit can report and stop at every iteration."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from endor_gui.support.arrays import Floats

Preconditioner = Callable[[Floats], Floats]
_MEMORY = 12
_REFRESH = 15


def maximise(
    objective: Callable[[Floats], tuple[float, Floats]],
    preconditioner_at: Callable[[Floats], Preconditioner],
    x: Floats,
    tolerance: float,
) -> Iterator[tuple[Floats, float]]:
    """Yield ever better points with their values, until no step gains `tolerance`.

    `objective` returns a value and its gradient. A preconditioner applies a guess at the inverse
    of minus the Hessian.
    """
    value, gradient = objective(x)
    yield x, value
    pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    precondition, age = preconditioner_at(x), 0
    while True:
        direction, shares = gradient.copy(), []
        for step, change, weight in reversed(pairs):
            shares.append(weight * (step @ direction))
            direction -= shares[-1] * change
        direction = precondition(direction)
        for (step, change, weight), share in zip(pairs, reversed(shares), strict=True):
            direction += (share - weight * (change @ direction)) * step
        slope, length = float(gradient @ direction), 1.0
        while length * slope > tolerance:
            new_value, new_gradient = objective(x + length * direction)
            if new_value >= value + 1e-4 * length * slope:
                break
            length /= 3
        else:
            if not pairs:
                return
            pairs.clear()
            continue
        step, change = length * direction, gradient - new_gradient
        if step @ change > 1e-10 * length * slope:
            pairs.append((step, change, 1 / float(step @ change)))
        x, value, gradient = x + step, new_value, new_gradient
        yield x, value
        age += 1
        if age % _REFRESH == 0 and np.isfinite(value):
            precondition = preconditioner_at(x)
