"""The pipeline as a transformer: its nodes as rows of features."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from skgranular._blocking.estimator import GranularBlocking
from skgranular._multiplex import report
from skgranular._multiplex.results import Layer, Pattern


class NodeFeatures(TransformerMixin):
    """`MultiplexPipeline`'s `transform`."""

    blocking_: GranularBlocking
    hierarchy_: list[Layer]
    patterns_: list[Pattern]
    n_features_in_: int

    def _fit_features(self) -> None:
        """Prepare `transform`, once the layers and patterns are stored."""

    def transform(self, X: Any, *, incoming: Any = None) -> np.ndarray:
        """Return each node's block on every layer and its roles in patterns, as 0 or 1.

        Parameters
        ----------
        X, incoming : array, sparse matrix or DataFrame of shape (m, n)
            The training graph, or new nodes' links as for `GranularBlocking.predict`.

        Returns
        -------
        ndarray of shape (m, n_features_out)
            `get_feature_names_out` names the columns.
        """
        _, table = self._features()
        return table[self.blocking_.predict(X, incoming=incoming)]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of `transform`'s columns, such as "layer0_block2" and "layer0_hub".

        Parameters
        ----------
        input_features : array-like of shape (n,), default=None
            Only its length is checked.

        Returns
        -------
        ndarray of str of shape (n_features_out,)
        """
        names, _ = self._features()
        if input_features is not None and len(input_features) != self.n_features_in_:
            raise ValueError(
                f"input_features should have length equal to the {self.n_features_in_} fitted "
                f"nodes, got {len(input_features)}."
            )
        return np.array(names, dtype=object)

    def _features(self) -> tuple[list[str], np.ndarray]:
        """Return the names of the features, and their values for each block of layer 0."""
        check_is_fitted(self)
        memberships, roles = {}, {}
        for position, layer in enumerate(self.hierarchy_):
            ancestors = report.parents_of(self.hierarchy_[0], layer)
            for block in range(layer.n_blocks):
                memberships[f"layer{position}_block{block}"] = ancestors == block
            for role, blocks in report.roles_by_block(self.patterns_, position).items():
                roles[f"layer{position}_{role}"] = np.isin(ancestors, blocks)
        features = memberships | roles
        return list(features), np.column_stack(list(features.values())).astype(np.float64)
