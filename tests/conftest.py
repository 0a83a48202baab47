import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":
    # There, the offscreen platform finds no fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.join(os.environ["WINDIR"], "Fonts"))

settings.register_profile(
    "quick",
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real spectrometer files, which is not part of the project."""
    if not (SHARED_DATA / "expected.json").is_file():
        pytest.skip("the real spectrometer files are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def qapp_args():
    """The style that the program starts in. Qt's default differs on Windows."""
    return ["pytest", "-style", "Fusion"]


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """The tests run in several processes, which BLAS threads would only slow down."""
    with threadpool_limits(1):
        yield
