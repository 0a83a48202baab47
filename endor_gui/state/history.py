"""The user's edits, to undo and to redo."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from endor_gui.analysis import Settings


@dataclass(frozen=True, eq=False)
class Change:
    """Of one attribute of a run or of the workspace."""

    target: Any
    name: str
    before: Any
    after: Any

    def reversed(self) -> "Change":
        return replace(self, before=self.after, after=self.before)

    def applied_to(self, now: Any) -> Any:
        """What has happened since is kept, such as a batch that a watcher left out."""
        if not isinstance(now, Settings):
            return self.after
        before = vars(self.before)
        changes = {name: x for name, x in vars(self.after).items() if x != before[name]}
        old, new = set(self.before.excluded), set(self.after.excluded)
        changes["excluded"] = tuple(sorted((set(now.excluded) - (old - new)) | (new - old)))
        return replace(now, **changes)


@dataclass(frozen=True, eq=False)
class Edit:
    title: str
    changes: tuple[Change, ...]


class History:
    def __init__(self) -> None:
        self.done: list[Edit] = []
        self.undone: list[Edit] = []

    def add(self, edit: Edit, *, continued: bool = False) -> None:
        """A `continued` edit, as while a slider is dragged, is undone with the one before it."""
        if continued and self.done and _places(self.done[-1]) == _places(edit):
            pairs = zip(self.done.pop().changes, edit.changes, strict=True)
            edit = replace(edit, changes=tuple(replace(a, after=b.after) for a, b in pairs))
        self.done.append(edit)
        self.undone.clear()

    def undo(self) -> Sequence[Change]:
        """The changes that take the last edit back."""
        self.undone.append(self.done.pop())
        return [change.reversed() for change in reversed(self.undone[-1].changes)]

    def redo(self) -> Sequence[Change]:
        self.done.append(self.undone.pop())
        return self.done[-1].changes

    def forget(self, target: object, name: str = "") -> None:
        """Drop the changes of a run that is gone, or of one attribute that has a new meaning."""
        for edits in (self.done, self.undone):
            for edit in edits.copy():
                place = edits.index(edit)
                kept = tuple(
                    c for c in edit.changes if c.target is not target or name not in ("", c.name)
                )
                edits[place : place + 1] = [replace(edit, changes=kept)] if kept else []


def _places(edit: Edit) -> list[tuple[object, str]]:
    return [(change.target, change.name) for change in edit.changes]
