"""
A correlation matrix
====================

Sixty series follow three hidden factors, of which two pull against each other. With
``weighted=True`` no threshold is needed, and the signs count. The main layer has one block for each
factor, and the two that pull against each other have a negative mean weight between them.
"""

import numpy as np

from skgranular import GranularBlocking, MultiplexPipeline, plot

rng = np.random.default_rng(0)
factors = rng.normal(size=(3, 2_000))
factors[1] -= 0.8 * factors[0]
series = factors[rng.integers(3, size=60)] + 2 * rng.normal(size=(60, 2_000))

model = MultiplexPipeline(GranularBlocking(weighted=True), random_state=0).fit(np.corrcoef(series))
print(model.hierarchy_[model.main_layer_].mean_weight.round(2))
display = plot.MatrixDisplay.from_estimator(model)
