from dataclasses import replace

import pytest

from endor_gui.findings.logbook import LogEntry
from endor_gui.live.review import full_review_steps, review, with_alerts
from endor_gui.simulation import PRESETS, simulate
from endor_gui.support.jobs import finish

FAULTS = {20: "spike", 35: "retune", 50: "rf-dropout", 80: "echo-loss"}


@pytest.fixture(scope="module")
def faulty():
    return simulate(batches=100, faults=FAULTS, strength=14.0).run


def test_each_fault_is_found_with_the_batches_that_it_spoils(faulty):
    assert [(alert.kind, alert.batch, alert.spoiled) for alert in review(faulty)] == [
        ("outlier", 20, range(20, 21)),
        ("phase-jump", 35, range(0)),
        ("effect-gone", 50, range(50, 60)),
        ("echo-fallen", 80, range(80, 100)),
    ]


def test_people_and_json_count_from_one(faulty):
    dropout = review(faulty)[2].as_json()
    assert (dropout["batch"], dropout["last_batch"]) == (51, 60)
    assert dropout["text"].startswith("In batches 51 to 60: the ENDOR effect is gone")


@pytest.mark.parametrize("preset", PRESETS)
def test_a_healthy_run_has_none(preset):
    assert review(simulate(preset, batches=150, seed=5).run) == ()


def test_a_short_run_is_not_checked():
    found = finish(full_review_steps(simulate(batches=4).run))
    assert (found.alerts, found.checked) == ((), False)


def test_an_alert_that_was_logged_live_is_not_listed_twice(faulty):
    logged = LogEntry(5.0, 20, "outlier", "as it was said then")
    log = with_alerts((logged,), replace(faulty, started=1000.0), review(faulty))
    assert sorted((entry.batch, entry.time) for entry in log) == [
        (20, 5.0),
        *((batch, 1000 + 60 * batch) for batch in (35, 50, 80)),
    ]
