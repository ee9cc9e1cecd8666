"""
Groups followed through time
============================

Each day, some members of one group move to another. With ``warm_start=True``, a block keeps its
number from one fit to the next.
"""

import matplotlib.pyplot as plt
import numpy as np

from skgranular import GranularBlocking, datasets

tracker, history = GranularBlocking(warm_start=True, random_state=0), []
for day in range(8):
    sizes = [120 - 10 * day, 40 + 10 * day, 80]
    adjacency, _ = datasets.make_blocks(sizes, 0.01 + 0.2 * np.eye(3), random_state=day)
    history.append(tracker.fit(adjacency).labels_)

_, ax = plt.subplots()
ax.imshow(np.transpose(history), aspect="auto", cmap="tab10", vmax=9, interpolation="nearest")
_ = ax.set(xlabel="day", ylabel="node", title="Each node's block")
