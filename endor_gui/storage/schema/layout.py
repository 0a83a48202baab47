"""How one class is stored."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any


@dataclass(frozen=True)
class Layout:
    """Names are separated by spaces. A file that lacks a name leaves the attribute its default."""

    stored: str
    """The names in the file, which never change. `name=attribute` where the code has another."""
    findings: str = ""
    """Those of them that older files hold as words alone, although they are findings."""
    unstored: str = ""
    """The attributes that are working state."""
    upgrade: Callable[[dict[str, Any]], dict[str, Any]] = dict
    """From all that a file of any release holds, as dicts and arrays, to what `stored` names."""

    @cached_property
    def attributes(self) -> dict[str, str]:
        """By their names in the file."""
        return {name.split("=")[0]: name.split("=")[-1] for name in self.stored.split()}
