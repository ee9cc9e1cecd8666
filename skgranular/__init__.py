"""Blocks, layers and named patterns in networks, as scikit-learn estimators."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skgranular import datasets, plot
    from skgranular._blocking import GranularBlocking, Rule
    from skgranular._graph import Graph
    from skgranular._link_predictor import LinkPredictor
    from skgranular._pairs import sample_pairs
    from skgranular._pipeline import MultiplexPipeline
    from skgranular._readers.read import read_graph
    from skgranular._structure.results import Layer, Pattern

__version__ = "0.1.0"

__all__ = [
    "GranularBlocking",
    "Graph",
    "Layer",
    "LinkPredictor",
    "MultiplexPipeline",
    "Pattern",
    "Rule",
    "datasets",
    "plot",
    "read_graph",
    "sample_pairs",
]

# Names load on first use, because importing scikit-learn takes a second and imports pandas.
_HOMES = {
    "GranularBlocking": "_blocking",
    "Graph": "_graph",
    "Layer": "_structure.results",
    "LinkPredictor": "_link_predictor",
    "MultiplexPipeline": "_pipeline",
    "Pattern": "_structure.results",
    "Rule": "_blocking",
    "read_graph": "_readers.read",
    "sample_pairs": "_pairs",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f"{__name__}.{_HOMES.get(name, name)}")
    return getattr(module, name) if name in _HOMES else module


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
