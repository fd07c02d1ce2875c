import pytest
from hypothesis import settings
from support import Checkout
from threadpoolctl import threadpool_limits

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    import scipy.linalg  # noqa: F401

    with threadpool_limits(1):
        yield


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's own folder."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def reproduced(tmp_path_factory):
    """A copy of the project after one whole run. Tests only read it."""
    checkout = Checkout.fresh(tmp_path_factory.mktemp("reproduced") / "with space")
    checkout.run()
    return checkout


@pytest.fixture
def rerun(reproduced, tmp_path):
    """A copy of that, to edit and run again."""
    return reproduced.copy(tmp_path / "rerun")


@pytest.fixture
def bare(tmp_path):
    """A copy of the project without papers or grids."""
    return Checkout.fresh(tmp_path / "bare", empty=True)
