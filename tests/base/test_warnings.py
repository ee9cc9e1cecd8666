"""Silencing the package's warnings in one thread touches nothing else."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from skgranular import MultiplexPipeline, datasets
from skgranular._base.warnings import quietly, warn


def test_overlapping_fits_leave_the_filters_as_they_were():
    def fit(n_resamples):
        time.sleep(0.02 * n_resamples)  # The later one then also ends later.
        return MultiplexPipeline(n_resamples=n_resamples, random_state=0).fit(
            datasets.load_karate()
        )

    fit(1)
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(fit, [3, 8]))
    assert warnings.filters == before


def test_another_thread_still_warns():
    def warn_twice():
        with quietly(), ThreadPoolExecutor(1) as pool:
            warn("silenced")
            pool.submit(warn, "heard").result()

    with pytest.warns(UserWarning, match="heard") as caught:
        warn_twice()
    assert len(caught) == 1
