"""Long computations as plain generators.

A job yields `Progress` now and then and returns its result. Each yield is a point at which the
caller may stop by closing the generator, so no computation knows about threads or Qt.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from typing import ParamSpec, TypeVar, get_args

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    """Where a job stands. `total` is 0 when the end is not known in advance."""

    stage: str
    done: int = 0
    total: int = 0
    log_likelihood: float | None = None
    """Set at each iteration of a fit. `done` counts from 1 again when a new trace begins."""


Job = Generator[Progress, None, T]


def finish(job: Job[T], report: Callable[[Progress], object] | None = None) -> T:
    """Run a job to its end, pass each step to `report`, and return its result."""
    try:
        while True:
            try:
                progress = next(job)
            except StopIteration as end:
                return end.value
            if report is not None:
                report(progress)
    finally:
        job.close()


def blocking(steps: Callable[P, Job[T]], name: str) -> Callable[P, T]:
    """The plain function that runs a job to its end, with the job's arguments and docstring."""

    @wraps(steps)
    def plain(*args: P.args, **kwargs: P.kwargs) -> T:
        return finish(steps(*args, **kwargs))

    declared = signature(steps)
    returned = (get_args(declared.return_annotation) or (declared.empty,))[-1]
    vars(plain)["__signature__"] = declared.replace(return_annotation=returned)
    plain.__name__ = plain.__qualname__ = name
    return plain
