"""A row of links to the fitted nodes, as a few hundred real numbers for a downstream learner.

Fitted estimators store `Profiler`'s fields, and learners hold weights for its columns, so both
are a format.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.linear_algebra import damped_svd, times
from skgranular._blocking.model import BlockModel
from skgranular._graph.matrix import with_data
from skgranular._graph.ranks import tempered

PROFILE_RANK = 64
MOST_BLOCK_COLUMNS = 128  # in a layer; further blocks share them


class Profiler(NamedTuple):
    """What each fitted node says about a node that links to it."""

    layers: list[np.ndarray]  # each (n,), the blocks
    directions: np.ndarray  # (n, rank), singular vectors, which also see that neighbours differ
    regions: np.ndarray  # (n, rank), those smoothed over three steps, for nodes with few links
    unit: float  # a typical weight

    def names(self) -> list[str]:
        """Return the names of `describe`'s columns."""
        ranks = range(self.directions.shape[1])
        return [
            *(f"links_to_{name}" for name in self.block_names()),
            *(f"{kind}{rank}" for kind in ("component", "smooth_component") for rank in ranks),
            *("log_degree", "neighbours_log_degree", "no_links"),
        ]

    def describe(self, rows: sp.csr_array, either: sp.csr_array) -> list[np.ndarray]:
        """Return groups of columns for (m, n) `rows`. Both matrices come through `tempered`.

        The factors set how much of its penalty a linear learner spends on each group.
        """
        shares, counts = _row_shares(rows).astype(np.float32), np.diff(rows.indptr)
        members = self.members(self.layers)
        to_blocks = shares @ (members + _row_shares(either) @ members).astype(np.float32) / 2
        to_blocks.data = 0.5 * np.sign(to_blocks.data) * np.sqrt(abs(to_blocks.data))
        degrees = np.diff(either.indptr)
        around = abs(shares) @ relative_logs(degrees, degrees)
        return [
            to_blocks.toarray(),
            1.7 * _unit_rows(times(shares, self.directions)),
            1.4 * _unit_rows(times(shares, self.regions)),
            np.column_stack([relative_logs(counts, degrees), around, counts == 0]),
        ]

    def members(self, blocks: Sequence[np.ndarray]) -> sp.csr_array:
        """Return some nodes' blocks on every layer, in the columns of `block_names`."""
        n, parts = len(blocks[0]), []
        for own, labels in zip(blocks, self.layers, strict=True):
            entries = np.ones(n), own % MOST_BLOCK_COLUMNS, np.arange(n + 1)
            parts.append(sp.csr_array(entries, (n, min(int(labels.max()) + 1, MOST_BLOCK_COLUMNS))))
        return sp.hstack(parts, format="csr")

    def block_names(self) -> list[str]:
        """Return names such as "layer0_block2", or "layer0_block2_mod128" for a shared column."""
        names = []
        for position, labels in enumerate(self.layers):
            n_blocks = int(labels.max()) + 1
            for block in range(min(n_blocks, MOST_BLOCK_COLUMNS)):
                shared = f"_mod{MOST_BLOCK_COLUMNS}" * (block + MOST_BLOCK_COLUMNS < n_blocks)
                names.append(f"layer{position}_block{block}{shared}")
        return names

    def either(self, model: BlockModel) -> sp.csr_array:
        """Return the fitted graph, tempered and without direction."""
        return _either_way(tempered(model.weighted_adjacency(), self.unit))


def fit_profiler(
    model: BlockModel, layers: Sequence[np.ndarray], rng: np.random.Generator
) -> Profiler:
    """Prepare the profiles of a fitted graph, given its blocks on each layer."""
    unit = float(np.median(abs(model.weighted_adjacency().data))) if model.is_weighted else 1.0
    either = _either_way(tempered(model.weighted_adjacency(), unit))
    _, values, vectors, (_, scales) = damped_svd(either, PROFILE_RANK, rng)
    step, coordinates = _row_shares(either).astype(np.float32), _unit_rows(vectors * values)
    coordinates += times(step, coordinates)
    regions = coordinates + times(step, times(step, coordinates))
    directions = vectors / scales[:, None].astype(np.float32)
    return Profiler(list(layers), directions, regions, unit)


def relative_logs(counts: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """Return log(1 + counts) less its mean over the fitted nodes, or learners converge slowly."""
    return np.log1p(counts) - np.log1p(fitted).mean()


def _either_way(matrix: sp.csr_array) -> sp.csr_array:
    """Give each linked pair the mean of the weights that it has."""
    pattern = with_data(matrix)
    return sp.csr_array((matrix + matrix.T).multiply((pattern + pattern.T).power(-1)))


def _row_shares(matrix: sp.csr_array) -> sp.csr_array:
    return sp.diags_array(1 / np.maximum(abs(matrix).sum(axis=1), 1e-12)) @ matrix


def _unit_rows(table: np.ndarray) -> np.ndarray:
    return table / np.maximum(np.sqrt(np.einsum("ij,ij->i", table, table)), 1e-9)[:, None]
