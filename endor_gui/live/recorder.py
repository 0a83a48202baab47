"""The record of a live run: a saved analysis that also holds what is needed to resume."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording.storing import DAMAGE
from endor_gui.formats import companions
from endor_gui.formats.record import is_record
from endor_gui.live.claim import Claim
from endor_gui.live.rules import StopRules, Thresholds
from endor_gui.live.targets import Simulated, Watched, continues, decoded, target_from
from endor_gui.storage import Saved
from endor_gui.storage.appending import Appender
from endor_gui.storage.saved import open_with_extent
from endor_gui.support.files import remove_leftovers

_SUFFIXES = (".h5", ".hdf5")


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
        if isinstance(target, Watched):
            self._source = os.path.realpath(target.path)
        # Where no file can be made, writing the record fails too, and says why.
        with suppress(OSError):
            if (holder := self._claim.take(self.path, self._source)) is not None:
                raise RecordInUseError(holder, self.path)

    def begin(self, target: Watched | Simulated) -> Finding | None:
        """Tidy up after a kill. Returns any other watcher of this source, with its own record."""
        remove_leftovers(self.path, 0)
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
                raise self._refusal("This is the data being watched.")
        if not self.path.exists():
            self._check_new(target)
            return None
        if not is_record(self.path):
            raise self._refusal("This exists, and is not a record or is damaged.")
        saved, extent = open_with_extent(self.path)
        if "target" not in saved.live:
            raise self._refusal("This is a saved analysis, not the record of a live run.")
        if target is not None and not continues(target, self.setup(saved)[0]):
            raise self._refusal("This is the record of another run, or of other reading options.")
        if extent.damage:
            raise self._refusal(
                f"The record {DAMAGE[extent.damage]} after batch {saved.run.batches}, so it is "
                "left as it is. Those batches can be opened."
            )
        self.file = Appender(self.path, saved, extent)
        return saved

    def setup(self, saved: Saved) -> tuple[Watched | Simulated, Thresholds, StopRules]:
        """What was being watched, and how."""
        with self.reading_state():
            target = target_from(saved.live["target"])
            thresholds = Thresholds(**decoded(saved.live["thresholds"]))
            return target, thresholds, StopRules(**decoded(saved.live["stop_rules"]))

    @contextmanager
    def reading_state(self) -> Iterator[None]:
        try:
            yield
        except (LookupError, TypeError, ValueError) as error:
            cause = f"The record cannot be resumed: its state is damaged ({error})."
            raise InputError(cause, self.path) from error

    def write(self, saved: Saved) -> None:
        """Raises `OSError` or `InputError`, and then leaves the file as it was."""
        self.claim()
        self.file.write(saved)

    def finish(self, saved: Saved) -> None:
        self.claim()
        self.file.finish(saved)

    def _check_new(self, target: Watched | Simulated | None) -> None:
        if target is None:
            raise InputError("There is no such record to resume.", self.path)
        if self.path.suffix.lower() not in _SUFFIXES:
            raise InputError("The name of a record must end in .h5.", self.path)
        if not self.path.parent.is_dir():
            raise InputError("The folder for the record does not exist.", self.path)

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause} Choose another name for the record.", self.path)


class NoRecorder(Recorder):
    """For a run of which nothing is kept."""

    def __init__(self) -> None:
        super().__init__("unrecorded")

    def _nothing(self, *_: Any, **__: Any) -> None:
        return None

    claim = begin = open = write = finish = _nothing


def setup_state(
    target: Watched | Simulated, thresholds: Thresholds, stop_rules: StopRules
) -> Mapping[str, str]:
    """The reverse of `Recorder.setup`."""
    parts: dict[str, Any] = {"target": target, "thresholds": thresholds, "stop_rules": stop_rules}
    return {name: json.dumps(asdict(part)) for name, part in parts.items()}
