"""Plant each pattern, fit it, and draw the nodes by the roles that the fit gave them.

Usage: python docs/make_patterns.py [FILE]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

from skgranular import MultiplexPipeline, datasets

COLORS = ["#0072B2", "#D55E00", "#009E73"]
TRIANGLE = [(0, 1), (-1.1, -0.7), (1.1, -0.7)]
# For each title: the kinds to mark, and the blocks' sizes, couplings and places.
PLANTED = {
    "Communities": (["community"], [16] * 3, 0.02 + 0.6 * np.eye(3), TRIANGLE),
    "A hub and its outliers": (
        ["hub", "outlier"],
        [4, 44],
        [[1, 0.5], [0, 0]],
        [(0, 0), (0, 0)],
    ),
    "An authority and its outliers": (
        ["authority", "outlier"],
        [4, 44],
        [[1, 0], [0.5, 0]],
        [(0, 0), (0, 0)],
    ),
    "A bow tie": (
        ["bow_tie"],
        [14] * 3,
        [[0, 0.3, 0], [0, 0.6, 0.3], [0, 0, 0]],
        [(-1.5, 0), (0, 0), (1.5, 0)],
    ),
    "A bipartite": (["bipartite"], [18] * 2, 0.35 - 0.35 * np.eye(2), [(-1, 0), (1, 0)]),
    "A multipartite": (["multipartite"], [12] * 3, 0.8 - 0.8 * np.eye(3), TRIANGLE),
}


def sunflower(n: int, skipped: int) -> np.ndarray:
    """Return n evenly spread points in a disc, outside its first `skipped` ones."""
    steps = np.arange(skipped, skipped + n) + 0.5
    return 0.14 * np.sqrt(steps)[:, None] * np.c_[np.cos(2.4 * steps), np.sin(2.4 * steps)]


def draw(ax: plt.Axes, kinds: list[str], sizes: list[int], coupling: list, places: list) -> None:
    adjacency, _ = datasets.make_blocks(sizes, coupling, random_state=0)
    model = MultiplexPipeline(random_state=0).fit(adjacency)
    layer, directed = model.hierarchy_[0], model.blocking_.directed_
    roles: dict[int, str] = {}
    for kind in kinds:
        found = [p for p in model.patterns_ if p.kind == kind and p.layer == 0]
        if not found:
            raise RuntimeError(f"The planted {kind} was not found.")
        for pattern in found:
            for role, blocks in pattern.roles.items():
                if role == kind or kind not in pattern.roles:
                    roles |= dict.fromkeys(blocks, role)
    # A block that shares its place with the first goes around it.
    points = np.vstack(
        [
            place + sunflower(size, 50 if number and place == places[0] else 0)
            for number, (size, place) in enumerate(zip(sizes, places, strict=True))
        ]
    )
    graph = nx.from_scipy_sparse_array(adjacency, create_using=nx.DiGraph if directed else nx.Graph)
    nx.draw_networkx_edges(graph, points, ax=ax, edge_color="0.7", width=0.5, node_size=45)
    for color, (block, role) in zip(COLORS, sorted(roles.items()), strict=False):
        ax.scatter(*points[layer.members(block)].T, s=35, color=color, label=role, zorder=3)
    if len(set(roles.values())) > 1:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    ax.set(aspect="equal", xlim=(-2.2, 2.2), ylim=(-1.5, 1.7))
    ax.set_axis_off()


def main() -> None:
    figure, axes = plt.subplots(2, 3, figsize=(9, 5.8), layout="constrained")
    figure.get_layout_engine().set(h_pad=0.15)
    for ax, (title, planted) in zip(axes.flat, PLANTED.items(), strict=True):
        draw(ax, *planted)
        ax.set_title(title)
    path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("patterns.png")
    figure.savefig(path, dpi=120)


if __name__ == "__main__":
    main()
