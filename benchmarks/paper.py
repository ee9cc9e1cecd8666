"""Fit the paper's four networks under both criteria, on ten seeds each.

Usage: python benchmarks/paper.py FOLDER
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np
from harness import print_header, print_row

from skgranular import GranularBlocking, MultiplexPipeline, datasets, read_graph

FILES = ("world_trade.paj", "polbooks.gml", "football.gml")
N_SEEDS = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"the folder that holds {', '.join(FILES)}")
    folder = parser.parse_args().folder
    graphs = {"lesmis": datasets.load_lesmis()}
    graphs |= {Path(name).stem: read_graph(folder / name) for name in FILES}
    print_header(
        "Network", "Criterion", "K (seeds)", "Best cost", "Worst", "Best's layers", "Seconds"
    )
    for criterion in ("map", "mdl"):
        for name, graph in graphs.items():
            models, times = [], []
            for seed in range(N_SEEDS):
                start, blocking = time.perf_counter(), GranularBlocking(criterion=criterion)
                models.append(MultiplexPipeline(blocking, random_state=seed).fit(graph))
                times.append(time.perf_counter() - start)
            models.sort(key=lambda model: model.blocking_.cost_)
            lowest, highest = models[0].blocking_.cost_, models[-1].blocking_.cost_
            found = Counter(model.blocking_.n_blocks_ for model in models).most_common()
            print_row(
                name,
                criterion,
                ", ".join(f"{n_blocks} ({count})" for n_blocks, count in found),
                f"{lowest:,.1f}",
                f"{highest / lowest - 1:+.2%}",
                " → ".join(str(layer.n_blocks) for layer in models[0].hierarchy_),
                f"{np.median(times):.2f}",
            )


if __name__ == "__main__":
    main()
