import gc

import pytest

from endor_gui.app import runtime


@pytest.mark.parametrize(("has_time", "generation"), [(True, 2), (False, 1)])
def test_a_full_collection_waits_until_there_is_time(qtbot, monkeypatch, has_time, generation):
    collector, collected = runtime.Collector(has_time=lambda: has_time), []
    with monkeypatch.context() as patch:
        patch.setattr(gc, "get_count", lambda: (3000, 10, 1000))
        patch.setattr(gc, "collect", collected.append)
        collector.collect()
    collector.stop()
    assert collected == [generation]
