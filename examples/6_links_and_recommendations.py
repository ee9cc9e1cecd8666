"""
Cross-validated links, and recommendations
==========================================

For links, a sample is a pair of nodes, so any splitter and scorer applies.
"""

import pandas as pd
from sklearn.metrics import RocCurveDisplay
from sklearn.model_selection import KFold, cross_val_predict

from skgranular import LinkPredictor, datasets, sample_pairs

graph = datasets.load_lesmis()
rows, y = sample_pairs(graph, random_state=0)
pairs, predictor = graph.node_names[rows], LinkPredictor(random_state=0)
folds = KFold(5, shuffle=True, random_state=0)
scores = cross_val_predict(predictor, pairs, y, cv=folds, method="decision_function")
display = RocCurveDisplay.from_predictions(y, scores, name="held-out pairs")

# %%
# Whom might Cosette and Javert meet next?
best = pd.DataFrame(predictor.fit(pairs, y).recommend_all(["Cosette", "Javert"], top=3))
print(best[["source", "target", "probability_at_graph_rate"]].round(2))
