"""A study: the runs of a sample, with all that was made of them. Every edit gives a new one."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import reduce
from pathlib import Path
from typing import Any

from endor_gui.analysis import CORRECTABLE, Analysis, Settings
from endor_gui.distance import Distance, DistanceSettings
from endor_gui.errors import InputError
from endor_gui.finishing import Finished, Processing
from endor_gui.formats import ReadOptions, read_columns
from endor_gui.run import Run
from endor_gui.storage import Saved, as_saved
from endor_gui.storage.opening import open_steps
from endor_gui.study.labels import short_labels, stem_of, unused
from endor_gui.study.parts import Derived, Imported, Joint, Member, Outcome, Part, new_key
from endor_gui.support.arrays import Region
from endor_gui.support.jobs import finish

Name = str | int
"""A part's label or key, or a run's place from 0."""
Item = str | os.PathLike[str] | Run | Analysis | Saved | Member
Stamp = tuple[int, int, str]
"""A file's size and time, and a mark by which the study will know its own next save there."""

_HOMES = {Member: "members", Derived: "derived", Joint: "joints", Imported: "curves"}


@dataclass(frozen=True, eq=False)
class Study:
    """Nothing is fitted until `analyse_study`, which redoes only what an edit has outdated."""

    members: tuple[Member, ...] = ()
    derived: tuple[Derived, ...] = ()
    joints: tuple[Joint, ...] = ()
    curves: tuple[Imported, ...] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    """The choices made for figures, by name: anything that JSON holds."""
    title: str = ""
    results: Mapping[str, Outcome] = field(default_factory=dict)
    """Of derived spectra and joint fits, by key. `result` gives one only if it is up to date."""
    notices: tuple[str, ...] = ()
    """What could not be read of its file."""
    seen: dict[str, Stamp | None] = field(default_factory=dict, repr=False)
    """Each file as it was when it was opened or saved. All edits of a study share this."""

    @staticmethod
    def of(
        items: Iterable[Item],
        labels: Sequence[str] | None = None,
        options: ReadOptions | None = None,
    ) -> "Study":
        """From paths, runs or saved analyses. Labels start as the part in which names differ."""
        items = [items] if isinstance(items, str | os.PathLike) else items
        members = [_member(item, options or ReadOptions()) for item in items]
        if labels is None:
            labels = short_labels([member.label for member in members])
        elif len(labels) != len(members):
            raise InputError(f"There are {len(members)} runs, but {len(labels)} labels.")
        elif len(set(labels)) < len(labels):
            raise InputError("Each run needs a label of its own.")
        named = (replace(x, label=str(y)) for x, y in zip(members, labels, strict=True))
        return reduce(Study.add, named, Study())

    @property
    def runs(self) -> list[Run]:
        return [member.saved.run for member in self.members]

    @property
    def labels(self) -> list[str]:
        return [member.label for member in self.members]

    @property
    def analyses(self) -> list[Analysis | None]:
        """None for a run that is not fitted with its present settings."""
        return [member.analysis for member in self.members]

    @property
    def parts(self) -> tuple[Part, ...]:
        return (*self.members, *self.derived, *self.joints, *self.curves)

    def __getitem__(self, name: Name) -> Any:
        if isinstance(name, int):
            return self.members[name]
        found = self.find(name) or next((x for x in self.parts if x.label == name), None)
        if found is None:
            labels = ", ".join(part.label for part in self.parts)
            raise InputError(f"The study has nothing called {name}. It has {labels or 'no runs'}.")
        return found

    def find(self, key: str) -> Any:
        return next((part for part in self.parts if part.key == key), None)

    def result(self, name: Name) -> Finished | Distance | None:
        """A run's or a derived spectrum, or a joint distance. None if it is not up to date."""
        part = self[name]
        if isinstance(part, Member):
            return part.analysis.finished if part.analysis else None
        return self.results[part.key].value if self.is_current(part.key) else None

    def is_current(self, key: str) -> bool:
        return key in self.results and self.results[key].basis == self.basis(key)

    def basis(self, key: str) -> tuple[Any, ...]:
        """All that a part's result rests on. It names its spectra, so their labels count."""
        part = self.find(key)
        if isinstance(part, Member):
            return part.analysis.basis if part.analysis else ("unfitted",)
        if not isinstance(part, Derived | Joint):
            return ("missing",)
        summed = part.summed if isinstance(part, Joint) else part.kind == "sum"
        weights = [getattr(self.find(x), "weight", 0) for x in part.parts] if summed else None
        recipe = replace(part, label="", colour="", weight=1.0, shown=True)
        labels = [getattr(self.find(x), "label", "") for x in part.parts]
        bases = [self.basis(x) for x in part.parts]
        if isinstance(part, Derived) and part.parts:
            first = self.find(part.parts[0])
            bases.append((isinstance(first, Member) and first.saved.settings.simultaneous,))
        return recipe, weights, labels, *bases

    def add(self, item: Item | Part, options: ReadOptions | None = None) -> "Study":
        """With one more run or other part, whose label and key are made unique."""
        if not isinstance(item, Part):
            item = _member(item, options or ReadOptions())
            item = replace(item, label=stem_of(item.label))
        label = unused(item.label, (part.label for part in self.parts))
        key = new_key() if self.find(item.key) else item.key
        return self._with([*self.parts, replace(item, label=label, key=key)])

    def edit(self, name: Name, **changes: Any) -> "Study":
        """Change a part's fields, such as `label`, `colour` or `weight`, or a run's `notes`."""
        part = self[name]
        if any(x.label == changes.get("label") and x is not part for x in self.parts):
            raise InputError(f"The study has something called {changes['label']} already.")
        if "notes" in changes and isinstance(part, Member):
            changes["saved"] = replace(part.saved, notes=changes.pop("notes"))
        return self._with([replace(x, **changes) if x is part else x for x in self.parts])

    def apply(self, names: Iterable[Name] | None = None, **changes: Any) -> "Study":
        """Change settings of these runs, or of all.

        `changes` are fields of `Settings` or of `Processing`, or corrections of the experiment.
        """
        study = self
        for member in self._members([names] if isinstance(names, str | int) else names):
            settings = _changed(member.saved.settings, changes)
            study = study.edit(member.key, saved=replace(member.saved, settings=settings))
        return study

    def without(self, name: Name) -> "Study":
        """Sums and joint fits go on with their other spectra. What cannot is removed too."""
        key = self[name].key
        study = self._with([_less(part, key) for part in self.parts if part.key != key])
        study = replace(study, results={k: x for k, x in self.results.items() if k != key})
        for part in study.parts:
            needs = (part.over,) if isinstance(part, Imported) else getattr(part, "parts", None)
            if needs is not None and (key in needs or not needs) and study.find(part.key):
                study = study.without(part.key)
        return study

    def subtract(
        self,
        sample: Name,
        control: Name,
        scale: float | None = None,
        regions: Sequence[Region] = (),
        label: str = "",
    ) -> "Study":
        """With the spectrum of `sample` less `scale` times `control`, or matched in `regions`."""
        first, second = self._members([sample, control])
        regions = tuple((float(low), float(high)) for low, high in regions)
        steps = replace(first.saved.settings.processing, cursors=())
        label, keys = label or f"{first.label} − {second.label}", (first.key, second.key)
        return self.add(Derived(label, "difference", keys, scale, regions, steps))

    def sum(self, names: Iterable[Name] | None = None, label: str = "Sum") -> "Study":
        """With the sum of these spectra, or of all runs, by their weights."""
        return self.add(Derived(label, "sum", self._keys(names)))

    def fit_together(
        self, names: Iterable[Name] | None = None, label: str = "Distance", **settings: Any
    ) -> "Study":
        """With a joint fit of these spectra, or of all runs, with fields of `DistanceSettings`."""
        summed = bool(settings.pop("summed", False))
        return self.add(Joint(label, self._keys(names), DistanceSettings(**settings), summed))

    def overlay(self, path: str | os.PathLike[str], over: Name = 0, label: str = "") -> "Study":
        """With a file of two columns, to be drawn over a spectrum or a joint fit's P(r)."""
        x, y, unit = read_columns(path)
        columns, key = (tuple(x.tolist()), tuple(y.tolist())), self[over].key
        return self.add(Imported(label or stem_of(str(path)), *columns, unit, key, str(path)))

    def _with(self, parts: Sequence[Part]) -> "Study":
        homes: dict[str, Any] = {
            home: tuple(x for x in parts if isinstance(x, kind)) for kind, home in _HOMES.items()
        }
        return replace(self, **homes)

    def _keys(self, names: Iterable[Name] | None) -> tuple[str, ...]:
        found = list(self.members) if names is None else [self[name] for name in names]
        if other := next((x for x in found if not isinstance(x, Member | Derived)), None):
            raise InputError(f"{other.label} is not a spectrum.")
        return tuple(part.key for part in found)

    def _members(self, names: Iterable[Name] | None) -> list[Member]:
        found = list(self.members) if names is None else [self[name] for name in names]
        if other := next((part for part in found if not isinstance(part, Member)), None):
            raise InputError(f"{other.label} is not a run.")
        return found


def _member(item: Item, options: ReadOptions) -> Member:
    """Its label is still its whole name."""
    if isinstance(item, Member):
        return item
    if isinstance(item, str | os.PathLike):
        path = os.path.abspath(item)
        return Member(path, finish(open_steps([Path(path)], options)), (path,), options)
    if not isinstance(item, Run | Analysis | Saved):
        kind = type(item).__name__
        raise InputError(f"A study is made of paths, runs or analyses, and not of a {kind}.")
    saved = Saved(item) if isinstance(item, Run) else as_saved(item)
    one_file = len({Path(source.path).stem for source in saved.run.sources}) == 1
    return Member(saved.run.sources[0].path if one_file else saved.run.title, saved)


def _less(part: Part, key: str) -> Part:
    if isinstance(part, Joint) or (isinstance(part, Derived) and part.kind == "sum"):
        return replace(part, parts=tuple(x for x in part.parts if x != key))
    return part


def _changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    own, steps = ({x.name for x in fields(kind)} for kind in (Settings, Processing))
    if unknown := changes.keys() - own - steps - {*CORRECTABLE}:
        raise InputError(f"There is no setting called {min(unknown)}.")

    def among(names: Iterable[str]) -> dict[str, Any]:
        return {name: changes[name] for name in names if name in changes}

    settings = replace(settings, **among(own))
    settings = replace(settings, processing=replace(settings.processing, **among(steps)))
    return settings.corrected(**among(CORRECTABLE))
