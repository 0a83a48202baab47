import threading

import pytest

from endor_gui.app.workers import Pool, Task
from endor_gui.support.jobs import Progress


@pytest.fixture
def pool(qapp):
    pool = Pool()
    yield pool
    assert pool.close()


def endless(began=None, closed=None):
    try:
        while True:
            if began:
                began.set()
            yield Progress("Working", 1, 2)
            threading.Event().wait(0.001)
    finally:
        if closed:
            closed.set()


def test_work_runs_on_a_worker_and_its_result_comes_back(qtbot, pool):
    threads = []
    pool.start(Task("", threading.get_ident, lambda x: threads.extend([x, threading.get_ident()])))
    qtbot.waitUntil(lambda: bool(threads))
    assert threads[0] != threading.get_ident() == threads[1]


def test_every_iteration_reaches_the_trace(qtbot, pool):
    def job():
        yield from (Progress("Fitting", n, log_likelihood=-1 / n) for n in range(1, 501))
        return "end"

    seen = []
    task = pool.start(Task("", job, seen.append))
    qtbot.waitUntil(lambda: not pool.tasks)
    assert (task.trace, seen) == ([-1 / n for n in range(1, 501)], ["end"])


def test_a_stale_result_is_never_delivered(qtbot, pool):
    gate, results = threading.Event(), []
    pool.start(Task("", lambda: gate.wait() and "old", results.append, key="fit"))
    pool.start(Task("", lambda: "middle", results.append, key="fit"))
    pool.start(Task("", lambda: "new", results.append, key="fit"))
    gate.set()
    qtbot.waitUntil(lambda: not pool.tasks)
    assert results == ["new"]


def test_cancelling_closes_the_job(pool):
    began, closed, calls = threading.Event(), threading.Event(), []
    task = Task("", lambda: endless(began, closed), calls.append, stopped=lambda: calls.append("x"))
    pool.start(task)
    assert began.wait(10)
    pool.cancel(task)
    assert closed.wait(10)
    assert calls == ["x"]


def test_an_error_goes_to_the_pool_unless_the_task_takes_it(qtbot, pool):
    own, others = [], []
    pool.failed.connect(others.append)
    pool.start(Task("", lambda: 1 / 0, failed=own.append))
    pool.start(Task("", lambda: [][0]))
    qtbot.waitUntil(lambda: not pool.tasks)
    assert [type(error) for error in own + others] == [ZeroDivisionError, IndexError]


def test_long_jobs_do_not_hold_up_a_live_run_or_a_save(qtbot, pool):
    results = []
    for _ in range(5):
        pool.start(Task("", endless))
    pool.start(Task("", lambda: "live", results.append))
    pool.start(Task("", lambda: "save", results.append, essential=True))
    qtbot.waitUntil(lambda: sorted(results) == ["live", "save"])


def test_closing_carries_essential_work_through_after_its_forerunner(pool):
    began, closed, order = threading.Event(), threading.Event(), []
    pool.start(Task("", lambda: endless(began, closed), key="record"))
    assert began.wait(10)
    pool.start(Task("", lambda: order.append(closed.is_set()), key="record", essential=True))
    assert pool.close()
    assert order == [True]


def test_closing_gives_up_on_a_thread_that_hangs(pool):
    gate = threading.Event()
    pool.start(Task("", gate.wait))
    assert not pool.close(0.01)
    gate.set()


def test_a_long_job_pauses_for_an_urgent_one_and_then_goes_on(qtbot, pool, monkeypatch):
    monkeypatch.setattr("endor_gui.app.workers._LONGEST_PAUSE", 60)
    gate, began = threading.Event(), threading.Event()
    pool.start(Task("", gate.wait, urgent=True))
    long = pool.start(Task("", lambda: endless(began)))
    qtbot.waitUntil(began.is_set)
    qtbot.wait(30)
    paused = long.progress is None
    gate.set()
    qtbot.waitUntil(lambda: long.progress is not None)
    assert paused


def test_a_long_job_in_the_background_pauses_while_it_is_held_back(qtbot, pool, monkeypatch):
    monkeypatch.setattr("endor_gui.app.workers._LONGEST_PAUSE", 60)
    began = threading.Event()
    pool.hold_back("refit", True)
    long = pool.start(Task("", lambda: endless(began)))
    qtbot.waitUntil(began.is_set)
    qtbot.wait(30)
    paused = long.progress is None
    pool.hold_back("refit", False)
    qtbot.waitUntil(lambda: long.progress is not None)
    assert paused
