"""The weighted sum of several sorts of links that shows groups best.

Groups may keep to themselves in one relation, avoid each other in a second, and play no part in
sixty more. Given a cut of the nodes, each sort's weight is how far its links respect the cut; given
the weights, the best cut is the leading eigenvector of the sum. The two are found in turn.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp

_N_TURNS, _N_STEPS = 2, 20


class _Stack:
    """The sorts side by side as one graph, in which a node has a copy in each sort that it has."""

    def __init__(self, ends: np.ndarray, sorts: np.ndarray, n: int) -> None:
        keys, copies = np.unique(sorts.astype(np.int64) * n + ends, return_inverse=True)
        self.sorts, self.nodes = np.divmod(keys, n)
        self.n_nodes, self.n_sorts = n, int(sorts.max()) + 1
        copies = copies.reshape(ends.shape)
        links = sp.csr_array((np.ones(len(sorts)), tuple(copies)), (len(keys),) * 2)
        links = (links + links.T).sign()
        # Links are damped by their ends' degrees over all sorts, or hubs would lead every vector.
        degrees = np.bincount(self.nodes, links.sum(axis=1), n)
        scales = sp.diags_array((degrees + degrees.mean())[self.nodes] ** -0.5)
        self.links = (scales @ links @ scales).tocsr()
        self.squares = (self.links**2).sum(axis=1)
        self.variances = self.by_sort(self.squares) + 1e-300
        totals = self.by_sort(links.sum(axis=1))
        self.trivial = scales @ links.sum(axis=1) / np.sqrt(totals[self.sorts])

    def by_sort(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.sorts, values, self.n_sorts)

    def by_node(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.nodes, values, self.n_nodes)

    def step(self, values: np.ndarray) -> np.ndarray:
        """Multiply by the links, less those that the degrees alone would give."""
        return self.links @ values - self.trivial * self.by_sort(self.trivial * values)[self.sorts]

    def mixed_step(self, weights: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Multiply the nodes' places by the weighted sum of the sorts."""
        return self.by_node(self.step(places[self.nodes]) * weights[self.sorts])


def mixtures(
    ends: np.ndarray, sorts: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return each sort's weight and each node's place, for links with (2, m) ends among n nodes."""
    stack = _Stack(ends, sorts, n)
    starts = [_of_contrast(stack, rng)]
    if stack.n_sorts > 2:
        starts += [_of_clearest_sort(stack, rng), _of_all_sorts(stack, rng)]
    _, weights, places = max((_in_turn(stack, start) for start in starts), key=lambda own: own[0])
    return weights, places


def _of_clearest_sort(stack: _Stack, rng: np.random.Generator) -> np.ndarray:
    """Return the leading vector of the one sort in which that stands furthest above the noise."""
    # Each copy is damped by its own degree, or the best-connected ones of any sort would lead.
    usual = (stack.by_sort(stack.squares**2) / stack.variances)[stack.sorts]
    scales = usual**0.25 / np.sqrt(stack.squares + usual)
    start = rng.standard_normal(len(stack.nodes))
    return stack.by_node(_leading(lambda values: scales * stack.step(scales * values), start))


def _of_all_sorts(stack: _Stack, rng: np.random.Generator) -> np.ndarray:
    """Return the leading vector of the pairs that share a neighbour within a sort.

    Those add up over sorts that are each too sparse to show anything, whatever their signs (Lei and
    Lin, J. Am. Stat. Assoc. 118, 2433).
    """

    def step(places: np.ndarray) -> np.ndarray:
        values = places[stack.nodes]
        return stack.by_node(stack.step(stack.step(values)) - stack.squares * values)

    return _leading(step, rng.standard_normal(stack.n_nodes), either_sign=False)


def _of_contrast(stack: _Stack, rng: np.random.Generator) -> np.ndarray:
    """Return the leading vector of half of the sorts less the others, which suits a few sorts."""
    weights = (-1.0) ** rng.permutation(stack.n_sorts) / np.sqrt(stack.variances + 1e-9)
    return _leading(partial(stack.mixed_step, weights), rng.standard_normal(stack.n_nodes))


def _in_turn(stack: _Stack, places: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Return how much the best cut near a start says of the links, the weights, and the cut."""
    for turn in range(_N_TURNS + 1):
        sides = np.sign(places)[stack.nodes]
        respect = stack.by_sort(sides * stack.step(sides))
        weights = respect / stack.variances
        if turn < _N_TURNS:
            places = _leading(partial(stack.mixed_step, weights), places)
    return float(respect @ weights), weights, places


def _leading(
    step: Callable[[np.ndarray], np.ndarray], start: np.ndarray, either_sign: bool = True
) -> np.ndarray:
    """Return the vector of the largest eigenvalue, after a few Lanczos steps."""
    basis, table = np.zeros((_N_STEPS, len(start))), np.zeros((_N_STEPS, _N_STEPS))
    for number in range(_N_STEPS):
        if (length := np.sqrt((start**2).sum())) < 1e-12:
            break
        basis[number] = start / length
        start = step(basis[number])
        table[number] = np.einsum("ij,j", basis, start)
        start -= np.einsum("i,ij", table[number], basis)
    values, vectors = np.linalg.eigh(table)
    return np.einsum("i,ij", vectors[:, abs(values).argmax() if either_sign else -1], basis)
