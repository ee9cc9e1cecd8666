"""The score of the top recommendations, and the products from which shortlists are made."""

import numpy as np
import pytest
import scipy.sparse as sp

from skgranular import LinkPredictor
from skgranular._links.top_products import Rows, largest


@pytest.fixture(scope="module")
def split():
    rng = np.random.default_rng(0)
    tastes = np.where(np.arange(40)[:, None] % 3 == np.arange(30) % 3, 0.6, 0.05)
    links = rng.permutation(np.argwhere(rng.random(tastes.shape) < tastes))
    predictor = LinkPredictor(two_mode=True, n_estimators=2, random_state=0).fit(links[70:])
    return predictor, links[70:].tolist(), links[:70].tolist()


@pytest.mark.parametrize("top", [1, 5, 100])
def test_recall_and_ndcg_are_those_of_a_plain_loop(split, top):
    predictor, _, held_out = split
    held_out = [*held_out, held_out[0], [3, 99], [3, 98], [77, 4], [78, 5]]
    recalls, ndcgs = [], []
    for user in {user for user, _ in held_out}:
        wanted = {item for source, item in held_out if source == user}
        ranks = [r for r, item in enumerate(predictor.recommend(user, top)) if item in wanted]
        ideal = sum(1 / np.log2(rank + 2) for rank in range(min(top, len(wanted))))
        recalls.append(len(ranks) / len(wanted))
        ndcgs.append(sum(1 / np.log2(rank + 2) for rank in ranks) / ideal)
    expected = {"recall": np.mean(recalls), "ndcg": np.mean(ndcgs)}
    assert predictor.score_recommendations(held_out, top) == pytest.approx(expected)


def test_training_links_are_not_counted(split):
    predictor, seen, held_out = split
    with pytest.warns(UserWarning, match="3 of the pairs were links in training"):
        mixed = predictor.score_recommendations(held_out + seen[:3])
    assert mixed == predictor.score_recommendations(held_out)
    with pytest.raises(ValueError, match="no link"):
        predictor.score_recommendations([])
    with pytest.raises(ValueError, match="top"):
        predictor.score_recommendations(held_out, 0)


def test_progress_is_shown_only_if_asked_for(split, capsys):
    for verbose in (0, 1):
        LinkPredictor(local=False, two_mode=True, verbose=verbose).fit(split[1]).recommend_all()
        shown = capsys.readouterr().err
        assert ("Learning: 100%" in shown) == ("Recommending: 100%" in shown) == verbose


def test_the_largest_entries_of_a_product():
    rng = np.random.default_rng(0)
    left, right = rng.random((2, 20, 20)) * (rng.random((2, 20, 20)) < 0.15)
    scales = rng.random(20)
    found = largest(Rows.of(left), Rows.of(right), scales, 3)
    product = left @ right * scales
    expected = product * (product >= np.sort(product)[:, [-3]])
    table = sp.csr_array((found.data, found.indices, found.indptr), (20, 20))
    np.testing.assert_allclose(table.toarray(), expected, rtol=1e-5)
