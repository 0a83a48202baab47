import pytest

from endor_gui.app.preferences import HOME_VARIABLE
from tests.app.user import User, saved_run


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """The program's own folder, so that no test sees or changes real settings."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv(HOME_VARIABLE, str(folder))
    return folder


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user = User(qtbot)
    yield user
    user.leave()
    assert not user.unexpected


@pytest.fixture
def run_file(tmp_path):
    return saved_run(tmp_path / "run.DSC")
