"""The formula in docs/method.md, written out naively on dense matrices.

Each part returns a cost for every choice that it could make, with the choice paid for. `combine`
is `min` for the cost itself, and `total` to add up the probabilities of all the choices.
"""

import itertools
from collections import Counter
from math import comb, lgamma, log

import numpy as np
from scipy.special import xlogy


def total(costs):
    return -np.logaddexp.reduce([-cost for cost in costs])


def choose(combine, costs):
    costs = list(costs)
    return combine(costs) + log(len(costs))


def powers(low, high, base=2.0):
    return [base**power for power in range(low, high + 1)]


def rising(x, count):
    return lgamma(x + count) - lgamma(x) if count else 0.0


def ln_factorial(count):
    return lgamma(count + 1)


def ln_comb(n, k):
    return ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)


def beta_binomial(x, trials, a, b):
    return rising(a + b, trials) - rising(a, x) - rising(b, trials - x) - ln_comb(trials, x)


def set_partitions(n):
    labellings = itertools.product(*(range(i + 1) for i in range(n)))
    return [
        np.array(labels)
        for labels in labellings
        if all(label <= max(labels[:i], default=-1) + 1 for i, label in enumerate(labels))
    ]


def half_edges_of(dense, modes):
    """Return a matrix of ends for each edge_type in use, keyed by kind and mode."""
    kinds = {"mutual": dense * dense.T, "out": dense * (1 - dense.T), "in": dense.T * (1 - dense)}
    by_type = {
        (kind, mode): (matrix * (modes == mode)[:, None]).astype(int)
        for kind, matrix in kinds.items()
        for mode in (0, 1)
    }
    return {edge_type: matrix for edge_type, matrix in by_type.items() if matrix.any()}


def reverse_of(edge_type, two_mode):
    return {"mutual": "mutual", "out": "in", "in": "out"}[edge_type[0]], edge_type[1] ^ two_mode


def pooled(matrix, labels):
    members = np.eye(labels.max() + 1, dtype=int)[labels]
    return members.T @ matrix @ members


def partition_cost(labels, modes):
    cost = 0.0
    for mode in set(modes):
        sizes = list(Counter(labels[modes == mode]).values())
        n, k = sum(sizes), len(sizes)
        if n > 1:
            cost += log(k * (k + 1)) + ln_comb(n - 1, k - 1) + ln_factorial(n) - ln_factorial(k)
            cost -= sum(map(ln_factorial, sizes))
    return cost


def counts_cost(tables, sizes, parents, two_mode, combine):
    """The inner counts given each block's ends, and the others given the layer above."""
    k, inner, cells = len(sizes), [], {}
    for edge_type, table in tables.items():
        reverse = reverse_of(edge_type, two_mode)
        if edge_type > reverse:
            continue
        ends, outer = table.sum(axis=1), table - np.diag(table.diagonal())
        for r in range(k):
            trials = ends[r] // 2 if edge_type == reverse else min(ends[r], table[:, r].sum())
            inner.append((table[r, r] // (1 + (edge_type == reverse)), trials * (sizes[r] > 1)))
        for r, s in itertools.permutations(range(k), 2):
            if edge_type != reverse or r < s:
                above = (parents[r], parents[s])
                key = edge_type, tuple(sorted(above)) if edge_type == reverse else above
                cells.setdefault(key, []).append((outer[r, s], outer[r].sum() * outer[:, s].sum()))

    def between(concentration):
        cost = 0.0
        for children in cells.values():
            links, weight = map(sum, zip(*children, strict=True))
            if links:
                cost += rising(concentration * links, links) - ln_factorial(links)
                for count, share in children:
                    prior = concentration * links * share / weight
                    cost += ln_factorial(count) - rising(prior, count)
        return cost

    cost, grid = 0.0, powers(0, min(12, k - 1) - 1)
    if k > 1 and any(trials for _, trials in inner):
        options = itertools.product(grid, grid)
        cost += choose(combine, (sum(beta_binomial(*x, *ab) for x in inner) for ab in options))
    if k > 2 or (k == 2 and len(tables) > 1):
        cost += choose(combine, map(between, powers(-12, 11)))
    return cost


def layers_cost(by_type, modes, hierarchy, complete, granularity, combine):
    cost, two_mode = 0.0, bool(modes.any())
    for labels, parents in itertools.zip_longest(hierarchy, hierarchy[1:]):
        sizes = np.bincount(labels)
        by_type = {edge_type: pooled(matrix, labels) for edge_type, matrix in by_type.items()}
        cost += granularity * partition_cost(labels, modes)
        modes = np.array([modes[labels == r][0] for r in range(len(sizes))])
        parents = np.zeros(len(sizes), dtype=int) if parents is None else parents
        cost += 0 if complete else counts_cost(by_type, sizes, parents, two_mode, combine)
        by_type = {
            edge_type: table - np.diag(table.diagonal()) for edge_type, table in by_type.items()
        }
    return cost + granularity * partition_cost(np.zeros(len(modes), dtype=int), modes)


def plain_cost(by_type, labels, modes):
    sizes, cost = np.bincount(labels), 0.0
    tables = {edge_type: pooled(matrix, labels) for edge_type, matrix in by_type.items()}
    for (_, mode), matrix in by_type.items():
        k = len(set(labels[modes == mode]))
        cost += ln_comb(matrix.sum() + k - 1, k - 1)
    for r, s in itertools.combinations_with_replacement(range(len(sizes)), 2):
        counts = dict.fromkeys(("mutual", "out", "in"), 0)
        for (kind, _), table in tables.items():
            counts[kind] += table[r, s]
        pairs, links = sizes[r] * sizes[s], list(counts.values())
        if r == s:
            pairs, links = comb(sizes[r], 2), [counts["mutual"] // 2, counts["out"]]
            cost += counts["out"] * log(2)
        cost += ln_factorial(pairs) - ln_factorial(pairs - sum(links))
        cost -= sum(map(ln_factorial, links))
    return cost


def densities_cost(by_type, labels, modes):
    sizes, cost, two_mode = np.bincount(labels), 0.0, bool(modes.any())
    block_modes = [modes[labels == r][0] for r in range(len(sizes))]
    for edge_type, matrix in by_type.items():
        reverse, table = reverse_of(edge_type, two_mode), pooled(matrix, labels)
        if edge_type > reverse:
            continue
        inside, between, orders = [], [], 1 + (edge_type == reverse)
        for r, s in itertools.product(range(len(sizes)), repeat=2):
            if (block_modes[r], block_modes[s]) != (edge_type[1], reverse[1]):
                continue
            if r == s and sizes[r] > 1:
                inside.append((table[r, r] // orders, sizes[r] * (sizes[r] - 1) // orders))
            elif r < s or (r > s and orders == 1):
                between.append((table[r, s], sizes[r] * sizes[s]))
        for cells in filter(None, (inside, between)):
            density, means = (
                np.mean([e / n for e, n in cells]),
                1 / (1 + np.exp(np.arange(8, -4, -0.5))),
            )
            p = min(means, key=lambda mean: abs(mean - density))
            options = (
                sum(beta_binomial(e, n, s * p, s * (1 - p)) + ln_comb(n, e) for e, n in cells)
                for s in powers(-4, 11)
            )
            cost += log(len(means)) + choose(min, options)
    return cost


def degrees_cost(by_type, labels, modes, combine):
    n, kinds = len(labels), {kind for kind, _ in by_type}
    mutual, out, into = (
        sum(
            (m.sum(axis=1) for edge_type, m in by_type.items() if edge_type[0] == kind),
            np.zeros(n, int),
        ).tolist()
        for kind in ("mutual", "out", "in")
    )
    degrees = [sum(parts) for parts in zip(mutual, out, into, strict=True)]
    classes = [(modes[i], degrees[i].bit_length(), into[i] > out[i]) for i in range(n)]

    def bits(nodes, strength):
        seen, cost = Counter(), 0.0
        for digits in (format(degrees[i], "b") for i in nodes):
            for depth in range(1, len(digits)):
                before, prior = (len(digits), digits[:depth]), strength * 2 ** (depth - 1)
                either = seen[before, "0"] + seen[before, "1"]
                cost -= log((seen[before, digits[depth]] + prior) / (either + 2 * prior))
                seen[before, digits[depth]] += 1
        return cost

    def outgoing(i, a):
        one_way = out[i] + into[i]
        half = [x for x in range(one_way + 1) if (one_way - x > x) == (into[i] > out[i])]
        return beta_binomial(out[i], one_way, a, a) - total(
            beta_binomial(x, one_way, a, a) for x in half
        )

    def drawn(nodes, shape):
        grid = 2 ** (np.arange(-16, 16) / 4)
        shares = shape(grid) / shape(grid).sum()
        rates = grid / (shares @ grid) * np.mean([degrees[i] for i in nodes])
        logs = [xlogy(degrees[i], rates) - rates - ln_factorial(degrees[i]) for i in nodes]
        costs = -np.logaddexp.reduce(logs + np.log(shares), axis=1)
        return costs.sum() - (np.logaddexp.reduce(costs) - log(len(costs)))

    shapes = [lambda x, tail=tail: x**-tail for tail in (1.5, 2, 3, 4)]
    shapes += [
        lambda x, s=s: np.exp(-(np.log(x) ** 2) / (2 * s**2)) for s in (0.3, 0.45, 0.65, 0.9)
    ]
    cost, grid = 0.0, powers(-6, 9)
    for mode in set(modes):
        nodes = np.flatnonzero(modes == mode)
        n_classes = (max(classes[i][1] for i in nodes) + 1) * (1 + ("out" in kinds))
        first = log(n.bit_length() + 1) + ln_comb(len(nodes) + n_classes - 1, len(nodes))
        if max(degrees[i] for i in nodes) > 1:
            first += choose(combine, (bits(nodes, strength) for strength in powers(-4, 3)))
        second = choose(combine, (drawn(nodes, shape) for shape in shapes)) - ln_factorial(
            len(nodes)
        )
        second += sum(map(ln_factorial, Counter(classes[i] for i in nodes).values()))
        if "out" in kinds:
            first += choose(combine, (sum(outgoing(i, a) for i in nodes) for a in grid))
            whole = (
                sum(beta_binomial(out[i], out[i] + into[i], a, a) for i in nodes) for a in grid
            )
            second += choose(combine, whole)
        cost += choose(combine, [first, second])
        if {"mutual", "out"} <= kinds:
            options = itertools.product(grid, grid)
            shares = (
                sum(beta_binomial(mutual[i], degrees[i], *ab) for i in nodes) for ab in options
            )
            cost += choose(combine, shares)

    def by_block(strength):
        seen, cost = Counter(), 0.0
        for block, own in zip(labels, classes, strict=True):
            share = classes.count(own) / np.count_nonzero(modes == own[0])
            cost -= log((seen[block, own] + strength * share) / (seen[block] + strength))
            seen.update([block, (block, own)])
        return cost

    alike = sum(map(ln_factorial, Counter(modes).values()))
    alike -= sum(map(ln_factorial, Counter(classes).values()))
    if not labels.any():
        return cost + alike
    return cost + choose(combine, [alike, choose(combine, map(by_block, powers(-1, 10)))])


def corrected_cost(by_type, labels, two_mode):
    n, cost = len(labels), 0.0
    for matrix in by_type.values():
        table = pooled(matrix, labels)
        cost += sum(map(ln_factorial, table.sum(axis=1))) - sum(map(ln_factorial, table.ravel()))
        cost -= sum(map(ln_factorial, matrix.sum(axis=1)))
    left = {edge_type: matrix.copy() for edge_type, matrix in by_type.items()}
    ranking = sorted(range(n), key=lambda i: -sum(m[i].sum() for m in by_type.values()))
    turns = list(dict.fromkeys(labels[ranking]))
    for i in sorted(ranking, key=lambda i: turns.index(labels[i])):
        free = np.arange(n) != i
        for edge_type, matrix in left.items():
            ends = left[reverse_of(edge_type, two_mode)][:, labels == labels[i]].sum(axis=1)
            for block in set(labels):
                partners = np.flatnonzero(matrix[i] * (labels == block))
                pool = ends[free & (labels == block)].sum()
                cost += sum(log(pool - t * ends[partners].mean()) for t in range(len(partners)))
            free &= matrix[i] == 0
        for matrix in left.values():
            matrix[i] = matrix[:, i] = 0
    return cost


def description_length(
    dense, directed, hierarchy, corrected, modes=None, granularity=1, combine=min, least_nodes=128
):
    """`hierarchy` holds the nodes' blocks, then the blocks' parents, and so on."""
    labels = hierarchy[0]
    modes = np.zeros(len(dense), dtype=int) if modes is None else modes
    by_type = half_edges_of(dense, modes)
    cost = directed * log(dense.sum() // 2 + 1) + log(2)
    possible = np.sum(modes != modes[:, None]) or dense.size - len(dense)
    complete, two_mode = dense.sum() == possible, bool(modes.any())
    counted = layers_cost(by_type, modes, hierarchy, complete, granularity, combine)
    cost += counted
    if complete:
        return cost
    if not corrected:
        cost += two_mode * log(1 + (dense * (1 - dense.T)).sum())
        first, n_blocks = plain_cost(by_type, labels, modes), labels.max() + 1
        is_dense = sum(matrix.sum() for matrix in by_type.values()) >= 0.01 * possible
        if len(dense) < least_nodes or not is_dense or not 1 < n_blocks <= 1024 // len(by_type):
            return cost + first
        counts = counted - layers_cost(by_type, modes, hierarchy, True, granularity, combine)
        second = densities_cost(by_type, labels, modes) - counts
        return cost + choose(combine, [first, second])
    cost += degrees_cost(by_type, labels, modes, combine)
    return cost + corrected_cost(by_type, labels, bool(modes.any()))
