"""Blocks, layers and named patterns in networks, as scikit-learn estimators."""

from skgranular import datasets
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
    "read_graph",
    "sample_pairs",
]

# Pickles name a class by its module. Giving them the public one leaves the private files free
# to move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
