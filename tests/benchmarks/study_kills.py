"""Kill the window at random moments of a review, and see what comes back."""

import itertools
import os
import random
import signal
import tempfile
import time
from pathlib import Path

import numpy as np

import endor_gui as eg
from endor_gui.study import left_behind
from tests.evidence import UnavailableError, part


def number_in(study):
    """Each edit writes its number into one run's notes."""
    return max(int(member.saved.notes or 0) for member in study.members)


def review(path, tell, rng):
    """In the child. It takes up the work that is offered, or opens the file, and then edits."""
    from PySide6.QtWidgets import QApplication, QDialog

    from endor_gui.app.application import Application

    def say(word, number):
        os.write(tell, f"{word} {number} {time.monotonic()}\n".encode())

    def work(seconds=0.0, until=lambda: True):
        end = time.monotonic() + seconds
        while time.monotonic() < end or not until():
            qt.processEvents()
            time.sleep(0.003)

    qt, app = QApplication([]), Application()
    app.errors.caught.connect(lambda *_: say("error", 0))
    app.window.show()
    workspace = app.workspace

    def saved(path, plain=workspace.saved):
        """Report each save as it ends, also if there have been edits meanwhile."""
        number, note = number_in(workspace.study()), plain(path)
        return lambda: (note(), path and say("saved", number))

    work(until=lambda: app.idle)
    offers = [x for each in workspace.notices.values() for x in each.remedies[:1]]
    offers[0].act() if offers else app.opening.open([path])
    work(until=lambda: app.idle and workspace.runs)
    workspace.saved = saved
    say("began", first := number_in(workspace.study()))
    for number in itertools.count(first + 1):
        run = rng.choice(workspace.runs)
        wishes = [(run, "notes", str(number)), (run, "weight", rng.uniform(0.5, 2))]
        if rng.random() < 0.2:
            wishes.append((run, "settings", eg.Settings(excluded=(rng.randrange(20),))))
        workspace.edit("the review", *wishes)
        say("edited", number)
        if rng.random() < 0.1:
            app.saving.save()
        work(rng.uniform(0.02, 0.3))
        if any(each.isVisible() for each in app.window.findChildren(QDialog)):
            say("asked", 0)


def kill_once(path, rng):
    """Returns the child's lines, when it was killed, and whether it was saving."""
    (hear, tell), stale = os.pipe(), set(path.parent.glob(".*.part"))
    seed = rng.random()
    if (child := os.fork()) == 0:
        try:
            review(path, tell, random.Random(seed))
        finally:
            os._exit(1)
    os.close(tell)

    def saving():
        return bool(set(path.parent.glob(".*.part")) - stale)

    with open(hear) as lines:
        said, aimed = [lines.readline()], rng.random() < 0.3
        end = time.monotonic() + rng.uniform(0, 14 if rng.random() < 0.04 else 3)
        while time.monotonic() < end and not (aimed and saving()):
            time.sleep(0.002)
        time.sleep(rng.uniform(0, 0.04))
        os.kill(child, signal.SIGKILL)
        when = time.monotonic()
        assert os.waitpid(child, 0)[1] == signal.SIGKILL, "The window ended by itself."
        said += lines.readlines()
    return [(word, int(n), float(t)) for word, n, t in map(str.split, said)], when, saving()


def what_comes_back(path, root, runs):
    """The number of the last edit in the user's file, and of that in what is offered."""
    studies = [eg.open_study(path)]
    for unsaved in left_behind(root):
        studies.append(eg.finish(unsaved.steps()))
        unsaved.aside.leave()
    for study in studies:
        assert not study.notices, study.notices
        for found, run in zip(study.runs, runs, strict=True):
            np.testing.assert_array_equal(found.signal, run.signal)
    assert len(studies) <= 2
    return number_in(studies[0]), number_in(studies[-1])


@part("Kills of a review", "finishing", timed=True)
def review_kills(page):
    """The real window has a study of three runs open, and makes several edits a second, with a save
    now and then. It is killed at a random moment, often aimed at a save, and the next start takes
    up the work that is offered. The file must open whole, and both must hold every reported save.
    The loss is the time from the first edit that did not come back to the kill."""
    if not hasattr(os, "fork"):
        raise UnavailableError("The windows are forked.")
    import endor_gui.app.application  # noqa: F401 (once, and not in each child)
    from endor_gui.app.preferences import HOME_VARIABLE

    rng, losses, in_a_save, lost_saves = random.Random(page.seed), [], 0, 0
    runs = [eg.simulate(seed=n, batches=30, points=100).run for n in range(3)]
    with tempfile.TemporaryDirectory() as scratch:
        home, path = Path(scratch) / "home", Path(scratch) / "study.h5"
        os.environ.update({HOME_VARIABLE: str(home), "QT_QPA_PLATFORM": "offscreen"})
        eg.save_study(path, eg.analyse_study(eg.Study.of(runs).sum()))
        kept = saves = asked = 0
        for _ in range(page.size(200, tiny=1)):
            said, when, saving = kill_once(path, rng)
            assert said[0][:2] == ("began", kept), (said[0], kept)
            assert all(word != "error" for word, _, _ in said)
            asked += any(word == "asked" for word, _, _ in said)
            saved, kept = what_comes_back(path, home / "unsaved", runs)
            lost_saves += any(word == "saved" and n > min(saved, kept) for word, n, _ in said)
            gone = (when - t for word, n, t in said if word == "edited" and n > kept)
            losses.append(max(gone, default=0.0))
            in_a_save += saving
            saves += sum(word == "saved" for word, _, _ in said)
    page.report("Saves that were reported", saves)
    page.report("Kills", len(losses))
    page.report("… during a save", in_a_save)
    page.report("… that lost saved work", lost_saves, at_most=0)
    page.report("… after which a save asked a needless question", asked, at_most=0)
    page.report("Unsaved work lost, at the median", float(np.median(losses)), unit="s")
    page.report("… at worst", max(losses), at_most=10, unit="s")
