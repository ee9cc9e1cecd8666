"""The default criterion: restarts of the search for the shortest description."""

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._inference.mdl.chain import SMALL_WORK, Chain, cooling
from skgranular._inference.mdl.degree_slices import only_slices, rejoin_slices
from skgranular._inference.mdl.dense_splits import split_dense_blocks
from skgranular._inference.mdl.description_length import Model, description_length, make_model
from skgranular._inference.mdl.partition import count_partition
from skgranular._inference.network import Network, build_network, contract
from skgranular._inference.search import Settings, Solution, best_of

# Refining the plain model has not been seen to close a wider ratio of costs.
HOPELESS = 1.03


def search_mdl(
    adjacency: sp.csr_array,
    directed: bool,
    groups: np.ndarray | None,
    settings: Settings,
    monitor: Monitor,
    n_jobs: int | None,
) -> Solution:
    """Return the best partition of the nodes, or of the inseparable `groups` if there are any."""
    network = build_network(adjacency, directed)
    model = make_model(network, settings.degree_corrected is not False, settings.granularity)
    if groups is not None:
        network = contract(network, groups)
    n_init = settings.n_init or int(np.clip(12_000 // network.work, 1, 6))
    tasks = [(model, settings, restart) for restart in range(n_init)]
    with run_tasks(_restart, network, tasks, monitor, n_jobs, network.work) as results:
        solutions = []
        for solution in results:
            monitor.report(solution.n_blocks, solution.cost)
            solutions.append(solution)
    best = best_of(solutions)
    if groups is None:
        model = model._replace(degree_corrected=best.degree_corrected)
        chain = Chain(network, model, settings, settings.rng(n_init), Monitor())
        _settle_near_ties(best, chain)
    return best


def _settle_near_ties(solution: Solution, chain: Chain) -> None:
    """Undo each model's known bias, where that gives up no more than the search's tolerance."""
    settings, found = chain.settings, count_partition(chain.network, solution.labels)
    slack = settings.tol * abs(solution.cost)
    chain.negligible *= 0.01
    if solution.degree_corrected:
        settled = rejoin_slices(chain.model, found, solution.cost + slack, settings.min_blocks)
    else:
        settled = split_dense_blocks(chain, found, solution.cost + 2 * slack)
    if settled is not found:
        solution.cost = chain.record(chain.relax(settled, cooling(0, 0, 6)))
        solution.labels = settled.labels
        # What was cheaper only by that bias is no longer a candidate.
        dearer = {
            n_blocks: cost for n_blocks, cost in solution.path.items() if cost > solution.cost
        }
        solution.path = dict(sorted((dearer | {settled.n_blocks: solution.cost}).items()))


def _restart(
    network: Network, monitor: Monitor, model: Model, settings: Settings, restart: int
) -> Solution:
    rng = settings.rng(restart)
    chain = Chain(network, model, settings, rng, monitor)
    chain.start()
    chain.refine()
    if settings.degree_corrected is None and (plain := _plain_rival(chain)) is not None:
        return best_of([plain.solution(), chain.solution()])
    return chain.solution()


def _plain_rival(corrected: Chain) -> Chain | None:
    """Search the plain model from the corrected one's result, for as long as it might win."""
    network, model = corrected.network, corrected.model._replace(degree_corrected=False)
    plain = Chain(network, model, corrected.settings, corrected.rng, corrected.monitor)

    def only_sliced() -> bool:
        lead = corrected.best_cost - plain.best_cost
        return only_slices(network, corrected.model, corrected.best, plain.best, lead)

    plain.adopt(corrected.best)
    if network.work < SMALL_WORK:
        plain.start()
        plain.refine()
    else:
        if plain.best_cost > HOPELESS * corrected.best_cost:
            return None
        plain.record(plain.relax(plain.best.copy(), cooling(0, 0, 2)))
        if only_sliced():
            return None
        plain.refine(corrected)
    return None if only_sliced() else plain


def shortest_description(
    adjacency: sp.csr_array, directed: bool, partitions: list[np.ndarray]
) -> list[float]:
    """Return each partition's cost under the plain or the corrected model, whichever is less."""
    network = build_network(adjacency, directed)
    models = [make_model(network, corrected) for corrected in (False, True)]
    counted = [count_partition(network, labels) for labels in partitions]
    return [min(description_length(model, partition) for model in models) for partition in counted]
