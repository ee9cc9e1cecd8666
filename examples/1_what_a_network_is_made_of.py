"""
What a network is made of
=========================

The characters of *Les Misérables* are linked when they share a chapter (D. Knuth). One fit finds
the blocks and names their roles.
"""

from skgranular import MultiplexPipeline, datasets, plot

model = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())
print(model.summary(top=3))

# %%
# A line joins two blocks that link far more than the network does on average.
display = plot.BlockGraphDisplay.from_estimator(model, layer=0)
