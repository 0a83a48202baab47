"""The record of a live run: a saved analysis that also holds what is needed to resume."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording.storing import DAMAGE
from endor_gui.formats import ReadOptions, companions
from endor_gui.formats.record import decode_text, is_record, open_record
from endor_gui.live.claim import Claim
from endor_gui.live.rules import StopRules, Thresholds
from endor_gui.live.targets import Simulated, Watched
from endor_gui.storage import Saved
from endor_gui.storage.appending import Appender
from endor_gui.storage.saved import open_with_extent

_SUFFIXES = (".h5", ".hdf5")
_ANOTHER_NAME = "Choose another name for the record."


class RecordInUseError(InputError):
    """Another watcher is writing the record."""

    def __init__(self, holder: Finding, path: Path) -> None:
        advice = (
            "Stop that watcher first, or choose another name. The record can be opened as it is."
        )
        super().__init__(f"{holder} {advice}", path)


class Recorder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(os.path.abspath(path))
        self.file = Appender(self.path)
        self._claim, self._source = Claim.on_record(self.path), ""
        self._source_claim: Claim | None = None

    def claim(self, target: Watched | Simulated | None = None) -> None:
        """Become the one writer, or raise `RecordInUseError`. It lasts until `release`."""
        self._source = (
            os.path.realpath(target.path) if isinstance(target, Watched) else self._source
        )
        # Where no file can be made, writing the record fails too, and says why.
        with suppress(OSError):
            if (holder := self._claim.take(self.path, self._source)) is not None:
                raise RecordInUseError(holder, self.path)

    def other_watcher(self, target: Watched | Simulated) -> Finding | None:
        """Of the same source, with a record of its own."""
        if isinstance(target, Watched):
            self._source_claim = Claim.on_source(target.path)
            with suppress(OSError):
                return self._source_claim.take(self.path, os.path.realpath(target.path))
        return None

    def release(self) -> None:
        self.file.stop()
        for claim in filter(None, (self._claim, self._source_claim)):
            claim.release()

    def open(self, target: Watched | Simulated | None) -> Saved | None:
        """What the record holds, or None if it is new. Refuses a file that is not ours to write."""
        if isinstance(target, Watched):
            watched = [Path(target.path)]
            with suppress(InputError, OSError):
                watched += companions(target.path) if os.path.isfile(target.path) else ()
            if self.path.resolve() in (path.resolve() for path in watched):
                raise InputError(f"This is the data being watched. {_ANOTHER_NAME}", self.path)
        if not self.path.exists():
            self._check_new(target)
            return None
        if not is_record(self.path):
            cause = f"This exists, and is not a record or is damaged. {_ANOTHER_NAME}"
            raise InputError(cause, self.path)
        saved, extent = open_with_extent(self.path)
        if "target" not in saved.live:
            cause = f"This is a saved analysis, not the record of a live run. {_ANOTHER_NAME}"
            raise InputError(cause, self.path)
        if target is not None and not _continues(target, self.setup(saved)[0]):
            raise InputError(
                f"This is the record of another run, or of other reading options. {_ANOTHER_NAME}",
                self.path,
            )
        if extent.damage:
            raise InputError(
                f"The record {DAMAGE[extent.damage]} after batch {saved.run.batches}, so it is "
                f"left as it is. Those batches can be opened. {_ANOTHER_NAME}",
                self.path,
            )
        self.file = Appender(self.path, saved, extent)
        return saved

    def setup(self, saved: Saved) -> tuple[Watched | Simulated, Thresholds, StopRules]:
        """What was being watched, and how."""
        try:
            target = _target_from(saved.live["target"])
            thresholds = Thresholds(**_decoded(saved.live["thresholds"]))
            return target, thresholds, StopRules(**_decoded(saved.live["stop_rules"]))
        except (LookupError, TypeError, ValueError) as error:
            raise self.damaged(error) from error

    def damaged(self, error: Exception) -> InputError:
        return InputError(
            f"The record cannot be resumed: its state is damaged ({error}).", self.path
        )

    def write(self, saved: Saved) -> None:
        """Raises `OSError` or `InputError`, and then leaves the file as it was."""
        self.claim()
        self.file.write(saved)

    def _check_new(self, target: Watched | Simulated | None) -> None:
        if target is None:
            raise InputError("There is no such record to resume.", self.path)
        if self.path.suffix.lower() not in _SUFFIXES:
            raise InputError("The name of a record must end in .h5.", self.path)
        if not self.path.parent.is_dir():
            raise InputError("The folder for the record does not exist.", self.path)


def setup_state(
    target: Watched | Simulated, thresholds: Thresholds, stop_rules: StopRules
) -> Mapping[str, str]:
    """The reverse of `Recorder.setup`."""
    parts: dict[str, Any] = {"target": target, "thresholds": thresholds, "stop_rules": stop_rules}
    return {name: json.dumps(asdict(part)) for name, part in parts.items()}


def target_in(record: Path) -> Watched | Simulated:
    """Without reading the batches. Raises `InputError` for any file that is not a record."""
    with open_record(record) as file:
        return _target_from(decode_text(file["live/target"][()]))


def is_same_source(target: Watched, earlier: Watched | Simulated) -> bool:
    """With no reading options, those of the record hold."""
    return (
        isinstance(earlier, Watched)
        and target.options in (earlier.options, ReadOptions())
        and os.path.realpath(target.path) == os.path.realpath(earlier.path)
    )


def _target_from(text: str) -> Watched | Simulated:
    fields = _decoded(text)
    if "path" in fields:
        return Watched(fields["path"], fields["holds"], ReadOptions(**fields["options"]))
    return Simulated(**fields)


def _decoded(text: str) -> dict[str, Any]:
    def frozen(items: dict[str, Any]) -> dict[str, Any]:
        return {name: tuple(v) if isinstance(v, list) else v for name, v in items.items()}

    return json.loads(text, object_hook=frozen)


def _continues(target: Watched | Simulated, earlier: Watched | Simulated) -> bool:
    if isinstance(target, Simulated) and isinstance(earlier, Simulated):
        return (target.preset, target.seed) == (earlier.preset, earlier.seed)
    if isinstance(target, Watched) and isinstance(earlier, Watched):
        # A share may come back under another name. The source then checks the data themselves.
        if Path(target.path).name == Path(earlier.path).name and not os.path.exists(earlier.path):
            earlier = replace(earlier, path=target.path)
        return is_same_source(target, earlier)
    return False
