"""What a tab may ask to have worked out on a worker, and the answers that it gets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from endor_gui.analysis import Analysis
from endor_gui.inference.results import ModelRow, Scan
from endor_gui.support.jobs import Job

Basis = tuple[object, ...]
"""All that a job's result depends on. It is out of date once the basis compares unequal."""

BOOTSTRAP = "_bootstrap"
"""Ends the name under which a test's bootstrap is kept, beside its asymptotic form."""


@dataclass(frozen=True, eq=False)
class Request:
    """A job for the worker pool. It replaces a running one of the same `key` and `name`."""

    key: str
    """Of the run whose `answers` get the result, under `name`."""
    name: str
    title: str
    basis: Basis
    steps: Callable[[], Job[Any]]
    """To be called in the worker."""
    quiet: bool = False
    """The tab asked by itself: show no progress bar and no error message."""


@dataclass(frozen=True, eq=False)
class Answer:
    """How a request ended: with a value, or with the reason why there is none."""

    basis: Basis
    value: Any = None
    error: str = ""


def regions_basis(analysis: Analysis) -> Basis:
    """Of the two answers that are saved: the flatness test and the table of models."""
    return analysis.result, analysis.settings.flat_regions


def saved_answers(
    analysis: Analysis, flatness: Scan | None, model_table: tuple[ModelRow, ...]
) -> dict[str, Answer]:
    """The answers of an analysis that is opened again."""
    values = {"flatness": flatness, "model_table": model_table}
    return {name: Answer(regions_basis(analysis), x) for name, x in values.items() if x}


def best_value(answers: Mapping[str, Answer], name: str, basis: Basis) -> Any:
    """The bootstrap's if there is one. None if no answer is up to date."""
    found = (answers.get(name + BOOTSTRAP), answers.get(name))
    return next((x.value for x in found if x and x.value and x.basis == basis), None)
