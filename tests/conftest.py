import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from skgranular import MultiplexPipeline, datasets, read_graph

os.environ["MPLBACKEND"] = "agg"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    """Make fits without a `random_state` repeat, in fixtures of any scope too."""
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public networks, which are not ours to distribute."""
    folder = Path(os.environ.get("SKGRANULAR_DATA", BESIDE_CHECKOUT))
    if not folder.is_dir():
        if os.environ.get("SKGRANULAR_REQUIRE_DATA"):
            pytest.fail(f"The public networks are required but {folder} is missing.")
        pytest.skip("The public networks are absent; set SKGRANULAR_DATA to their folder.")
    return folder


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read it as a graph."""

    def write_and_read(content, name="graph.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graph(path, **options)

    return write_and_read


@pytest.fixture(scope="session")
def lesmis():
    """The default pipeline, fitted on Les Misérables."""
    return MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())


def pytest_configure(config):
    # Workers inherit these. With a pool of threads each, they would only get in each other's way.
    if config.getoption("numprocesses", None):
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(name, "1")
