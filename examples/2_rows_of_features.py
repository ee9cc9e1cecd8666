"""
Clustering rows of features
===========================

Link each of scikit-learn's handwritten digits to its ten nearest neighbours. Layer 0 follows every
fold of the data; the main layer is close to the ten digits, whose number nobody gave.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

from skgranular import Graph, MultiplexPipeline

images, digits = load_digits(return_X_y=True)
model = MultiplexPipeline(random_state=0).fit(Graph(kneighbors_graph(images, 10), directed=False))
print(model.hierarchy_)
print(f"ARI of the main layer: {adjusted_rand_score(digits, model.labels_):.2f}")
print(f"ARI of a cut at ten:   {adjusted_rand_score(digits, model.cut(10)):.2f}")

_, axes = plt.subplots(1, model.labels_.max() + 1, figsize=(9, 1.4), layout="constrained")
for block, ax in enumerate(axes):
    ax.imshow(images[model.labels_ == block].mean(axis=0).reshape(8, 8), cmap="Greys")
    ax.set(title=str(block), xticks=[], yticks=[])
