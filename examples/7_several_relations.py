"""
Several relations
=================

People have lunch inside their team and ask advice outside it. Merged, the two relations cancel.
Kept apart, each shows the teams.
"""

import matplotlib.pyplot as plt
import numpy as np

from skgranular import GranularBlocking, Graph, MultiplexPipeline, datasets, plot

lunch, _ = datasets.make_blocks([50] * 3, 0.01 + 0.15 * np.eye(3), random_state=0)
advice, _ = datasets.make_blocks([50] * 3, 0.16 - 0.15 * np.eye(3), random_state=1)
graph = Graph.from_relations({"lunch": lunch, "advice": advice})
print("Blocks if merged:", GranularBlocking(random_state=0).fit(graph.adjacency).n_blocks_)

model = MultiplexPipeline(random_state=0).fit(graph)
print(model.summary())

_, axes = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
for relation, ax in zip(graph.relations, axes, strict=True):
    plot.MatrixDisplay.from_estimator(model, ax=ax, relation=relation)
