"""Errors that a user can mend."""

import os
from collections.abc import Sequence


class InputError(ValueError):
    """Bad input. The message names the file, if there is one, and the cause."""

    def __init__(self, cause: str, path: str | os.PathLike[str] | None = None) -> None:
        self.cause = cause
        self.path = None if path is None else os.fspath(path)
        super().__init__(f"{self.path}: {cause}" if self.path else cause)


class AmbiguousInputError(InputError):
    """A file that can be read in several ways.

    `option` names the field of `ReadOptions` that settles it, and `choices` pairs each value that
    the field may take with its meaning. The command-line flag is the field's name.
    """

    def __init__(
        self,
        question: str,
        path: str | os.PathLike[str] | None = None,
        option: str = "",
        choices: Sequence[tuple[object, str]] = (),
    ) -> None:
        self.question = question
        self.option = option
        self.choices = tuple(choices)
        flag = "--" + option.replace("_", "-")
        ways = " or ".join(f"{flag} {value} ({meaning})" for value, meaning in self.choices)
        super().__init__(f"{question} Settle it with {ways or flag}.", path)


class FileChangedError(InputError):
    """Saving would drop what a file holds and the study does not. `overwrite=True` saves anyway."""
