import pytest

from endor_gui.live.sources import reader
from endor_gui.simulation import simulate


@pytest.fixture
def impatient(monkeypatch):
    """A file counts as damaged after a moment, not after seconds."""
    monkeypatch.setattr(reader, "PATIENCE", 0.15)


@pytest.fixture(scope="session")
def signal():
    return simulate(batches=14, points=120, seed=3).run.signal


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    return tmp_path / "run"


@pytest.fixture
def record(tmp_path):
    return tmp_path / "record.h5"
