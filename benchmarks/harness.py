"""Run one contender on one graph, in its own process with one thread."""

import functools
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular import Graph, read_graph

HERE = Path(__file__).parent
GRAPH_TOOL_PYTHON = os.environ.get("GRAPH_TOOL_PYTHON", "/usr/bin/python3")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
PACKAGES = {"leiden": "igraph", "infomap": "infomap", "plm": "networkit"}
NOT_NETWORKS = ("truth", "labels", "readme")


class Run(NamedTuple):
    labels: np.ndarray
    seconds: float
    peak_mib: float
    cost: float

    @property
    def n_blocks(self) -> int:
        return len(np.unique(self.labels))


@functools.cache
def is_installed(peer: str) -> bool:
    """Whether "graph-tool" or a key of `PACKAGES` can run. If not, say so."""
    if peer != "graph-tool":
        found = importlib.util.find_spec(PACKAGES[peer]) is not None
    else:
        probe = [GRAPH_TOOL_PYTHON, "-c", "import graph_tool"]
        found = (
            Path(probe[0]).exists() and not subprocess.run(probe, capture_output=True).returncode
        )
    if not found:
        print(f"Skipping {peer}: it is not installed.\n")
    return found


def run(contender: str, adjacency: sp.csr_array, seed: int = 0, once: bool = False) -> Run:
    """Run a contender of contenders.py or graph_tool_peer.py; a short fit several times."""
    with tempfile.TemporaryDirectory() as folder:
        graph, result = Path(folder, "graph.npz"), Path(folder, "result.npz")
        sp.save_npz(graph, adjacency, compressed=False)
        arguments = [contender, graph, result, str(seed)]
        if contender.startswith("graph-tool"):
            command = [GRAPH_TOOL_PYTHON, HERE / "graph_tool_peer.py", *arguments]
        else:
            command = [sys.executable, HERE / "contenders.py", *arguments, "1" if once else "5"]
        subprocess.run(command, check=True, env=os.environ | ONE_THREAD)
        with np.load(result) as stored:
            numbers = (float(stored[name]) for name in ("seconds", "peak_mib", "cost"))
            return Run(stored["labels"], *numbers)


def networks_in(folder: Path | None) -> Iterator[tuple[str, Graph, np.ndarray | None]]:
    """Yield each network of a folder, with its known groups if it has any."""
    for path in sorted(folder.iterdir() if folder else []):
        if path.is_file() and not any(word in path.name.lower() for word in NOT_NETWORKS):
            graph = read_graph(path)
            yield path.stem, graph, _known_groups(path, graph)


def _known_groups(path: Path, graph: Graph) -> np.ndarray | None:
    """Read NAME_truth.* or NAME-*labels.*: a group, or a node and its group, on each line."""
    for beside in [
        *path.parent.glob(f"{path.stem}_truth.*"),
        *path.parent.glob(f"{path.stem}-*labels.*"),
    ]:
        rows = [line.split() for line in beside.read_text().splitlines() if line.strip()]
        if len(rows[0]) == 1:
            return np.ravel(rows)
        group_of = dict(rows)
        return np.array([group_of[str(name)] for name in graph.node_names])
    keys = [key for key in ("value", "World_system") if key in graph.node_data]
    return graph.node_data[keys[0]].astype(str) if keys else None


def print_header(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
