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
        """What has happened since stays: a run opened, or a batch that a watcher left out."""
        if isinstance(now, list):
            asked = (each for each in self.after if each in now or each not in self.before)
            return [*asked, *(x for x in now if x not in self.before and x not in self.after)]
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
        if continued and self.done and not self.undone and _places(self.done[-1]) == _places(edit):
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

    def forget(self, target: object) -> None:
        """Drop the changes of a run that is gone for good."""
        for edits in (self.done, self.undone):
            left = (tuple(x for x in edit.changes if x.target is not target) for edit in edits)
            edits[:] = [Edit(e.title, rest) for e, rest in zip(edits, left, strict=True) if rest]


def _places(edit: Edit) -> list[tuple[object, str]]:
    return [(change.target, change.name) for change in edit.changes]
