"""Chance correlations are no finding, and real ones are."""

import numpy as np
import pytest

from skgranular import GranularBlocking, MultiplexPipeline


def fit(market, sectors, seed):
    rng = np.random.default_rng(seed)
    series = rng.normal(size=(120, 100)) + market * rng.normal(size=(120, 1))
    series += sectors * rng.normal(size=(120, 4))[:, np.arange(100) % 4]
    model = MultiplexPipeline(GranularBlocking(weighted=True), random_state=seed)
    return model.fit(np.corrcoef(series.T))


@pytest.mark.parametrize("market", [0, 1])
@pytest.mark.parametrize("seed", range(2))
def test_only_sectors_that_are_there_are_named(market, seed):
    noise, real = fit(market, 0, seed), fit(market, 0.5, seed)
    assert noise.blocking_.n_blocks_ > 1
    assert not noise.patterns_
    assert "no finding" in " ".join(noise.summary().split())
    assert "communit" not in noise.summary()
    assert "4 communities" in real.summary()
