"""
A pipeline with a grid search
=============================

A sample is a node, and its features are its links. The search holds nodes out, fits blocks to the
rest, and asks how many blocks best predict the held-out nodes' classes.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline

from skgranular import MultiplexPipeline, datasets

adjacency, classes = datasets.make_blocks([80] * 4, 0.02 + 0.13 * np.eye(4), random_state=0)
pipeline = make_pipeline(MultiplexPipeline(random_state=0), LogisticRegression())
counts = [2, 3, 4, 6, 8]
search = GridSearchCV(
    pipeline,
    {"multiplexpipeline__blocking__n_blocks": counts},
    cv=KFold(3, shuffle=True, random_state=0),
).fit(adjacency, classes)
print(search.best_params_)

_, ax = plt.subplots()
ax.plot(counts, search.cv_results_["mean_test_score"], "o-")
_ = ax.set(xlabel="blocks", ylabel="accuracy on held-out nodes")
