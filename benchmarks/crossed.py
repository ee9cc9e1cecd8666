"""Every kind of structure in every kind of graph, at a strength that leaves nodes in doubt."""

import numpy as np
import scipy.sparse as sp
from faint_cases import Case

from skgranular import Graph
from skgranular.datasets import make_blocks

STRUCTURES = ("communities", "sides", "core", "cycle", "small groups")
FORMS = ("undirected", "directed", "two-mode", "weighted", "signed", "relations")


def _affinities(structure: str, n: int, contrast: float) -> tuple[list[int], np.ndarray]:
    """Return the groups' sizes, and their rates of linking with a mean of 1."""
    if structure == "core":
        sizes, favoured = [n // 5, n - n // 5], np.array([[12, 3], [3, 0.2]])
    else:
        n_groups = {"communities": 4, "sides": 2, "cycle": 5, "small groups": n // 20}[structure]
        step = 0 if structure in ("communities", "small groups") else 1
        sizes, favoured = [n // n_groups] * n_groups, np.roll(np.eye(n_groups), step, axis=1)
    shares = np.array(sizes) / sum(sizes)
    return sizes, 1 - contrast + contrast * favoured / (shares @ favoured @ shares)


def crossed_case(structure: str, form: str, n: int, contrast: float, seed: int) -> Case:
    """`contrast` is the share of the links that follow the structure. The mean degree is 10."""
    rng = np.random.default_rng(seed)
    sizes, rates = _affinities(structure, n, contrast)
    if form != "directed":
        rates = (rates + rates.T) / 2

    def drawn(rates: np.ndarray, degree: float) -> sp.csr_array:
        coupling = (degree * rates / n).clip(max=1)
        return make_blocks(sizes, coupling, directed=form == "directed", random_state=rng)[0]

    groups = np.repeat(np.arange(len(sizes)), sizes)
    if form == "two-mode":
        graph = Graph.from_biadjacency(drawn(rates, 20)[::2][:, 1::2])
        return Case(graph, np.append(groups[::2], len(sizes) + groups[1::2]))
    if form in ("undirected", "directed"):
        return Case(Graph(drawn(rates, 10 if form == "undirected" else 5)), groups)
    # The second kind of link is commonest where the first is rarest.
    first, second = drawn(rates, 8), drawn(1 / rates / (1 / rates).mean(), 4)
    if form == "relations":
        return Case(Graph.from_relations([first, second]), groups)
    links = sp.triu(2 * first - second).sign().tocsr()
    if form == "weighted":
        links.data = rng.lognormal(links.data)
    return Case(Graph(links + links.T, weighted=True), groups, True)


def true_knowledge(groups: np.ndarray, seed: int) -> dict[str, dict[str, np.ndarray]]:
    """Return several ways to tell a fit some of the truth, as its arguments."""
    rng, n = np.random.default_rng(seed), len(groups)
    order = rng.permutation(n)
    is_first = np.isin(np.arange(n), order[np.unique(groups[order], return_index=True)[1]])
    return {
        "one fixed in each": {"fixed": np.where(is_first, groups, -1)},
        "a tenth fixed": {"fixed": np.where(is_first | (rng.random(n) < 0.1), groups, -1)},
        "attribute": {"attributes": groups.astype(str)},
        "init": {"init": groups},
    }
