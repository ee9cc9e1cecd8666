"""What the learners of `NodeClassifier` see of every node."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

from skgranular._blocking.attributes import Coding, as_numbers, may_be_codes
from skgranular._inference.belief.starts import tf_idf
from skgranular._inference.spreading import damped

N_COMPONENTS = 64
_SMOOTHING_STEPS = 4


class AttributeViews(NamedTuple):
    """The nodes' attributes as numbers, with rows of about unit length."""

    whole: Any  # (n, n_columns), sparse for words
    near: np.ndarray  # components of the node, and their means one and two steps away
    smoothed: np.ndarray  # components averaged over a few steps


def attribute_views(
    table: Any, coding: Coding, counts: sp.csr_array, links: sp.csr_array, seed: int
) -> AttributeViews:
    """`counts` is the table under its coding, and `links` is symmetric."""
    whole = tf_idf(counts) if coding.levels is None else _columns(table, coding, counts)
    if whole.shape[1] > 2 * N_COMPONENTS:
        left, values, _ = randomized_svd(whole, N_COMPONENTS, n_iter=4, random_state=seed)
        own = left * values
    else:
        own = whole.toarray() if sp.issparse(whole) else whole
    own = (own - own.mean(axis=0)).astype(np.float32)
    mean = normalize(links, norm="l1").astype(np.float32)
    step, smoothed = damped(links + sp.eye_array(links.shape[0])), own
    for _ in range(_SMOOTHING_STEPS):
        smoothed = step @ smoothed
    one_away = mean @ own
    return AttributeViews(whole, np.hstack([own, one_away, mean @ one_away]), normalize(smoothed))


def _columns(table: Any, coding: Coding, counts: sp.csr_array) -> Any:
    """Return numbers standardised, with 0 for a missing one, and a column for each category.

    A few whole numbers may be either, so they count as both.
    """
    assert coding.levels is not None
    columns = table.toarray().T if sp.issparse(table) else table.values()
    has_categories, numeric = np.logical_not(coding.is_numeric), np.flatnonzero(coding.is_numeric)
    numbers = np.zeros((counts.shape[0], sum(coding.is_numeric)), dtype=np.float32, order="F")
    for place, column in enumerate(compress(columns, coding.is_numeric)):
        values = as_numbers(column)
        known = ~np.isnan(values)
        if known.any() and (spread := values[known].std()) > 0:
            numbers[known, place] = (values[known] - values[known].mean()) / spread
        has_categories[numeric[place]] = len(coding.levels[numeric[place]]) > 1 and may_be_codes(
            values[known]
        )
    is_category = np.repeat(has_categories, [len(own) + 1 for own in coding.levels])
    scale = len(coding.columns) ** -0.5
    if not is_category.any():
        return numbers * scale
    return sp.hstack([sp.csr_array(numbers), counts[:, is_category]], format="csr") * scale
