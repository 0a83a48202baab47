"""No decision rests on words: with all wording swapped for nonsense, the same is found.

Each scene is played twice. All that it gives is then compared, but for the words: readings, codes,
severities, places, flags and counts. Whatever is said to the user must be a finding.
"""

import dataclasses
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.app.preferences import HOME_VARIABLE
from endor_gui.findings import finding
from endor_gui.findings.finding import Finding
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording.state import ALERTED, CAN_STOP
from endor_gui.formats import write_run
from endor_gui.live import StopRules, Thresholds
from endor_gui.live.review import full_review_steps
from endor_gui.plots import verdicts
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.health import state_of
from endor_gui.state.live import LiveState
from endor_gui.state.tiles import shown_tiles
from tests.app.user import User
from tests.live.watching import settle, watch_until, watcher_of
from tests.live.writer import save

SAID = {"notices", "verdict", "text", "doubts", "warnings", "problems", "sentence"}
"""The fields that hold a notice, an alert, a flaw, a doubt or a verdict."""
FAULTS = {20: "spike", 30: "rf-dropout", 55: "retune", 70: "phase-noise"}


def simulated(preset="davies-263", **changes):
    return eg.simulate(preset, **{"batches": 30, "points": 80, "strength": 20.0} | changes).run


def facts(value, at="", *, said=False):
    """Pairs of a place in `value` and what is there, without any words."""
    if isinstance(value, Finding):
        yield at, (value.code, value.severity, value.batches, value.where)
        for name, number in value.numbers.items():
            yield from (pair for pair in facts(number, f"{at}.{name}") if type(pair[1]) is tuple)
    elif isinstance(value, str):
        if value and said:
            yield at, PlainText(value)
        elif " " not in value and not value.startswith("~"):  # The name of a state, or of a tone.
            yield at, value
    elif isinstance(value, np.ndarray):
        if at.endswith(("signal", "weights", "used")):
            yield at, zlib.crc32(value.tobytes())
    elif isinstance(value, bool | int | np.bool_ | range | None):
        yield at, value
    elif isinstance(value, Mapping):
        for name, each in value.items():
            yield from facts(each, f"{at}.{name}", said=name in SAID)
    elif isinstance(value, tuple | list):
        yield at, len(value)
        for index, each in enumerate(value):
            yield from facts(each, f"{at}[{index}]", said=said)
    elif dataclasses.is_dataclass(value):
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        yield from facts({x: fields[x] for x in fields if x not in ("sources", "title")}, at)


@dataclasses.dataclass(frozen=True)
class PlainText:
    text: str = dataclasses.field(compare=False)


@pytest.fixture
def play(tmp_path, monkeypatch):
    """`scene(reword)` runs in an empty folder. Each call of `reword` stands for a new release,
    which words all findings anew. It returns what the scene gave under nonsense."""
    real, releases = finding.worded, []

    def nonsense(words, values):
        text = real(words, values)
        return text and f"~{zlib.crc32(text.encode(), len(releases)):x}"

    def reword():
        releases.append(None)
        monkeypatch.setattr(finding, "worded", nonsense)

    def played(scene):
        found = []
        for name, change in (("words", lambda: None), ("nonsense", reword)):
            (tmp_path / name).mkdir()
            monkeypatch.chdir(tmp_path / name)
            change()
            found.append(dict(facts(given := scene(change))))
        plain = {x.text: at for at, x in found[0].items() if isinstance(x, PlainText)}
        assert found[1] == found[0]
        assert not plain, "\n".join(f"No finding at {at}: {text}" for text, at in plain.items())
        return given

    return played


def shown(document):
    """What the window makes of a run."""
    analysis, log = document.analysis, alerts.full_log(document)
    statements = [
        verdicts.spectrum_statement(analysis),
        verdicts.fit_statement(analysis.goodness),
        verdicts.drift_statement(analysis, log),
        verdicts.flaws_statement(analysis),
        *verdicts.checks(analysis, analysis.goodness, log),
    ]
    return {
        "state": state_of(document, working=False),
        "analysis": analysis,
        "finished": analysis.finished,
        "log": log,
        "missed": alerts.missed(document),
        "spoiled": [alerts.spoiled_by(document, entry) for entry in log],
        "tiles": {name: tile.tone for name, tile in shown_tiles(document).items()},
        "statements": statements,
    }


def opened(saved):
    document = Document("run")
    document.contents = saved
    document.review = eg.finish(full_review_steps(saved.run))
    return shown(document)


def watched(watcher, signal, count):
    """Save the running sum after each scan as a file, and follow them."""
    for number, total in enumerate(np.cumsum(signal[:count], axis=0), 1):
        if not (path := Path(f"sums/scan_{number}.DSC")).exists():
            save(path, total)
    update = watch_until(watcher, lambda update: update.analysis and update.batches == count)
    document = Document("run", live=LiveState(watcher, stepped=True))
    document.follow(update := settle(watcher) or update, 0)
    return shown(document) | {"attention": update.attention, "outlook": update.outlook}


def test_running_sums_are_differenced_and_faults_are_raised_once(play):
    signal = simulated(batches=80, faults=FAULTS).signal

    def scene(reword):
        Path("sums").mkdir()
        rules = {"stop_rules": StopRules(1), "thresholds": Thresholds(leave_out_outliers=True)}
        watcher = watcher_of("sums", "record.h5", settings=eg.Settings(), **rules)
        found = {count: watched(watcher, signal, count) for count in (15, 25, 38, 50)}
        watcher.close()
        reword()
        found["record"] = opened(eg.open_saved("record.h5"))
        watcher = watcher_of("sums", "record.h5", settings=None)
        found["resumed"] = watched(watcher, signal, 80)
        watcher.close()
        return found | {"read": eg.load_run("sums")}

    found = play(scene)
    last = found["resumed"]
    for run in (found["read"], last["analysis"].run):
        np.testing.assert_allclose(run.signal, signal, rtol=1e-9)
    raised = [entry.kind for entry in last["log"] if entry.kind != "notice"]
    assert raised == ["stop", "outlier", "effect-gone", "phase-jump", "phase-noise"]
    assert last["analysis"].settings.excluded == (20,)
    assert CAN_STOP.matches(found[15]["state"])
    assert ALERTED.matches(found[38]["state"])
    assert all(entry.text.startswith("~") for entry in last["log"])


RUNS = {
    "healthy": (simulated, {"processing": eg.Processing(baseline=1, mirror=True)}),
    "faulty": (lambda: simulated(batches=80, faults=FAULTS), {}),
    "flawed": (lambda: simulated("in-order", batches=60, points=160), {}),
    "changing": (lambda: simulated(heating=5.0), {}),
    "one batch": (lambda: simulated(batches=1), {}),
    "noise alone": (
        lambda: simulated("davies-94", strength=1e-3),
        {"processing": eg.Processing(mirror=True)},
    ),
    "too weak for the model": (lambda: simulated(strength=1e-3), {"model": "homoscedastic"}),
    "cancelled echo": (lambda: simulated("davies-94"), {}),
    "wrong model": (lambda: simulated("mims-94"), {"model": "homoscedastic"}),
    "a doublet": (lambda: simulated("distance"), {"distance": eg.DistanceSettings()}),
    "no doublet": (
        lambda: simulated("distance", strength=1e-3),
        {"distance": eg.DistanceSettings()},
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_judged_the_same_and_so_is_its_saved_analysis(play, name):
    make, settings = RUNS[name]

    def scene(reword):
        analysis = eg.analyse(make(), eg.Settings(**settings))
        result, saved = analysis.result, eg.Saved(analysis.run, analysis.settings, analysis)
        fresh = opened(saved)
        eg.save("saved.h5", saved)
        reword()
        found = {"fresh": fresh, "reopened": opened(eg.open_saved("saved.h5"))}
        if name == "healthy":
            found["flat"] = eg.flatness_test(result, [(result.axis[0], result.axis[10])])
            found["differ"] = eg.difference_test(result, eg.fit(simulated(seed=1)))
            found["models"] = eg.model_table(result)
        return found

    found = play(scene)
    assert dict(facts(found["reopened"])) == dict(facts(found["fresh"]))


def test_the_window_shows_the_same_notices_and_tones(play, qtbot, monkeypatch):
    def scene(_):
        monkeypatch.setenv(HOME_VARIABLE, str(Path.cwd()))
        user, found = User(qtbot), []
        for name in ("faulty", "changing", "one batch"):
            write_run(f"{name}.DSC", RUNS[name][0]())
            user.open(Path(f"{name}.DSC").absolute())
            notices = [
                {"text": each.text, "tone": each.tone, "remedies": len(each.remedies)}
                for each in user.window.notices.notices
            ]
            found.append((notices, user.window.headline.state.property("tone")))
        user.leave()
        assert not user.unexpected
        return found

    notices, tone = play(scene)[0]
    assert len(notices) >= len(FAULTS)
    assert tone == "warning"


def test_files_that_need_a_guess_are_read_the_same(play, shared_data):
    def read(path):
        try:
            return eg.load_run(path)
        except eg.InputError as error:
            return type(error).__name__

    folders = [path for path in sorted((shared_data.parent / "inputs").iterdir()) if path.is_dir()]
    paths = [path for folder in folders for path in (folder, min(folder.iterdir()))]
    found = play(lambda _: {f"{path.parent.name}/{path.name}": read(path) for path in paths})
    assert any(getattr(run, "notices", ()) for run in found.values())


RELEASED_LOG = (
    (30, "effect-gone", "The ENDOR effect is gone, while the echo stays."),
    (33, "note", "The ENDOR effect is back."),
    (40, "notice", "The ENDOR effect is back."),
    (70, "phase-noise", "Phase noise has risen: the scatter is 2.7 times what it was."),
)
"""As edbaa01 stored it, in words alone. The note is the operator's, and means nothing."""


def test_an_old_log_keeps_its_meaning(play):
    def scene(_):
        analysis = eg.analyse(simulated(batches=80))
        log = tuple(LogEntry(0.0, *entry) for entry in RELEASED_LOG)
        eg.save("old.h5", eg.Saved(analysis.run, analysis.settings, analysis, log))
        found = opened(eg.open_saved("old.h5"))
        return found["spoiled"][0], found["tiles"]["Phase noise"], found["log"][3].text

    spoiled, tone, text = play(scene)
    assert (spoiled, tone, text) == (range(30, 40), "warning", RELEASED_LOG[3][2])
