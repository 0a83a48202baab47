"""A study: the runs of a sample, with all that was made of them. Every edit gives a new one."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from endor_gui.analysis import CORRECTABLE, Analysis, Corrections, Settings
from endor_gui.distance import Distance, DistanceSettings
from endor_gui.errors import InputError
from endor_gui.finishing import Finished, Processing
from endor_gui.formats import ReadOptions, read_columns
from endor_gui.inference.scanning import checked_regions
from endor_gui.run import Run
from endor_gui.storage import Saved, as_saved
from endor_gui.storage.opening import open_steps
from endor_gui.study.labels import short_labels, stem_of, unused
from endor_gui.study.parts import Derived, Imported, Joint, Member, Outcome, Part, new_key
from endor_gui.study.schema import CODEC
from endor_gui.support.arrays import Region
from endor_gui.support.jobs import finish

Name = str | int
"""A part's label or key, or a run's place from 0."""
Names = Name | Iterable[Name] | None
"""None stands for all runs."""
Item = str | os.PathLike[str] | Run | Analysis | Saved | Member
Stamp = tuple[int, int, str]
"""A file's size and time, and a mark by which the study will know its own next save there."""

_HOMES = {Member: "members", Derived: "derived", Joint: "joints", Imported: "curves"}
_hints = cache(get_type_hints)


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
        items = [items] if isinstance(items, str | os.PathLike | Run | Analysis | Saved) else items
        empty = Study()
        members = [_member(item, options or ReadOptions(), empty.seen) for item in items]
        if labels is None:
            labels = short_labels([member.label for member in members])
        elif len(labels) != len(members):
            raise InputError(f"There are {len(members)} runs, but {len(labels)} labels.")
        elif len(set(labels)) < len(labels):
            raise InputError("Each run needs a label of its own.")
        named = (replace(x, label=str(y)) for x, y in zip(members, labels, strict=True))
        return reduce(Study.add, named, empty)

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

    def __repr__(self) -> str:
        return f"<Study of {', '.join(part.label for part in self.parts) or 'nothing'}>"

    def __getitem__(self, name: Name) -> Any:
        if isinstance(name, int | np.integer):
            return self.members[name]
        found = self.find(name) or next((x for x in self.parts if x.label == name), None)
        if found is None:
            labels = ", ".join(part.label for part in self.parts)
            raise InputError(f"The study has nothing called {name}. It has {labels or 'no runs'}.")
        return found

    def find(self, key: str) -> Any:
        return next((part for part in self.parts if part.key == key), None)

    def members_of(self, part: Part) -> list[Member]:
        """The runs that a part rests on, each once. Damage to a file may have cost it some."""
        if isinstance(part, Member):
            return [part]
        parts = filter(None, map(self.find, getattr(part, "parts", ())))
        return list({x.key: x for each in parts for x in self.members_of(each)}.values())

    def result(self, name: Name) -> Finished | Distance | None:
        """A run's or a derived spectrum, or a joint distance. None if it is not up to date."""
        part = self[name]
        if isinstance(part, Member):
            return part.analysis.finished if part.analysis else None
        return self.results[part.key].value if self.is_current(part.key) else None

    def is_current(self, key: str) -> bool:
        return key in self.results and self.results[key].basis == self.basis(key)

    def basis(self, key: str, as_shown: bool = True) -> tuple[Any, ...]:
        """All that a part's result rests on. It names its spectra, so their labels count.

        A joint fit takes a derived spectrum without those, and without its finishing steps.
        """
        part = self.find(key)
        if isinstance(part, Member):
            return part.analysis.basis if part.analysis else ("unfitted",)
        if not isinstance(part, Derived | Joint):
            return ("missing",)
        summed = part.summed if isinstance(part, Joint) else part.kind == "sum"
        weights = [getattr(self.find(x), "weight", 0) for x in part.parts] if summed else None
        recipe = replace(part, label="", colour="", weight=1.0, shown=True)
        labels = [getattr(self.find(x), "label", "") for x in part.parts if as_shown]
        bases = [self.basis(x, as_shown and isinstance(part, Derived)) for x in part.parts]
        if isinstance(recipe, Derived) and not as_shown:
            steps = replace(recipe.processing, mirror=False, smooth=0.0, bin=1, cursors=())
            recipe = replace(recipe, processing=steps)
        elif isinstance(part, Derived) and part.parts:
            first = self.find(part.parts[0])
            bases.append((isinstance(first, Member) and first.saved.settings.simultaneous,))
        return recipe, weights, labels, *bases

    def add(self, item: Item | Part, options: ReadOptions | None = None) -> "Study":
        """With one more run or other part, whose label and key are made unique."""
        if not isinstance(item, Part):
            item = _member(item, options or ReadOptions(), self.seen)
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
            notes = CODEC.checked(changes.pop("notes"), str, "notes")
            changes["saved"] = replace(part.saved, notes=notes)
        edited = replace(part, **_checked(changes, type(part)))
        study = self._with([edited if x is part else x for x in self.parts])
        # A subtraction that is named after its runs must not go on naming them wrongly.
        for each in self.derived if edited.label != part.label else ():
            if part.key in each.parts and each.label == self._difference_label(each.parts):
                others = (x.label for x in study.parts if x.key != each.key)
                label = unused(study._difference_label(each.parts), others)
                study = study.edit(each.key, label=label)
        return study

    def apply(self, names: Names = None, **changes: Any) -> "Study":
        """Change settings of these spectra, or of all runs.

        `changes` are fields of `Settings` or of `Processing`, or corrections of the experiment.
        A derived spectrum has only those of `Processing`.
        """
        study = self
        for part in self._spectra(names):
            if isinstance(part, Derived):
                steps = replace(part.processing, **_checked(changes, Processing))
                study = study.edit(part.key, processing=steps)
            else:
                settings = _changed(part.saved.settings, changes)
                study = study.edit(part.key, saved=replace(part.saved, settings=settings))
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
        first, second = pair = self._spectra([sample, control])
        if other := next((part for part in pair if not isinstance(part, Member)), None):
            raise InputError(f"{other.label} is not a run.")
        steps, keys = replace(first.saved.settings.processing, cursors=()), (first.key, second.key)
        given = _checked({"scale": scale, "regions": checked_regions(regions)}, Derived)
        label = label or self._difference_label(keys)
        return self.add(Derived(label, "difference", keys, processing=steps, **given))

    def sum(self, names: Names = None, label: str = "Sum") -> "Study":
        """With the sum of these spectra, or of all runs, by their weights."""
        return self.add(Derived(label, "sum", tuple(x.key for x in self._spectra(names))))

    def fit_together(
        self, names: Names = None, label: str = "Distance", **settings: Any
    ) -> "Study":
        """With a joint fit of these spectra, or of all runs, with fields of `DistanceSettings`."""
        summed, keys = (
            bool(settings.pop("summed", False)),
            tuple(x.key for x in self._spectra(names)),
        )
        asked = CODEC.checked(DistanceSettings(**settings), DistanceSettings, "settings")
        return self.add(Joint(label, keys, asked, summed))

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

    def _spectra(self, names: Names) -> list[Any]:
        names = [names] if isinstance(names, str | int) else names
        found = list(self.members) if names is None else [self[name] for name in names]
        if other := next((x for x in found if not isinstance(x, Member | Derived)), None):
            raise InputError(f"{other.label} is not a spectrum.")
        return found

    def _difference_label(self, keys: Sequence[str]) -> str:
        return " − ".join(getattr(self.find(key), "label", "") for key in keys)


def stamp_of(path: str | os.PathLike[str]) -> Stamp | None:
    with suppress(OSError):
        found = os.stat(path)
        return found.st_size, found.st_mtime_ns, new_key()
    return None


def real_name(path: str | os.PathLike[str]) -> str:
    return os.path.normcase(os.path.realpath(path))


def _member(item: Item, options: ReadOptions, seen: dict[str, Stamp | None]) -> Member:
    """Its label is still its whole name. A file that it reads is noted in `seen`."""
    if isinstance(item, Member):
        return item
    if isinstance(item, str | os.PathLike):
        path = os.path.abspath(item)
        if stamp := stamp_of(path):
            seen[real_name(path)] = stamp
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


def _checked(changes: Mapping[str, Any], *kinds: type) -> dict[str, Any]:
    """New values for fields of these classes, as the study's file will give them back."""
    hints = {name: hint for kind in kinds for name, hint in _hints(kind).items()}
    if unknown := changes.keys() - hints.keys():
        raise InputError(f"There is no setting called {min(unknown)}.")
    return {x: y if x == "saved" else CODEC.checked(y, hints[x], x) for x, y in changes.items()}


def _changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    if "nucleus" in changes:
        changes = {**changes, "nucleus": changes["nucleus"] or ""}
    changes = _checked(changes, Settings, Processing, Corrections)
    own, steps = _hints(Settings), _hints(Processing)

    def among(names: Iterable[str]) -> dict[str, Any]:
        return {name: changes[name] for name in names if name in changes}

    settings = replace(settings, **among(own))
    settings = replace(settings, processing=replace(settings.processing, **among(steps)))
    return settings.corrected(**among(CORRECTABLE))
