"""
What happens to the groups as time passes?
==========================================

Four teams are watched for eight weeks. Each week, about a tenth of the people are away. The last
team is on holiday in weeks 3 and 4, and two others merge in week 5. ``GroupTracker`` is told none
of this.
"""

import numpy as np

from skgranular import GroupTracker, plot

rng = np.random.default_rng(0)
weeks = {}
for week in range(1, 9):
    team = np.repeat([0, 1, 2, 3], [50, 40, 35, 30])
    is_present = rng.random(len(team)) > 0.1
    if week in (3, 4):
        is_present &= team != 3
    if week >= 5:
        team[team == 2] = 1
    chances = np.where(team == team[:, None], 0.3, 0.01) * np.outer(is_present, is_present)
    met = np.triu(rng.random(chances.shape) < chances, 1)
    weeks[week] = met | met.T

tracker = GroupTracker(random_state=0).fit(weeks)
for event in tracker.events_:
    print(event)

# %%
# The events are the holiday's start, the merge, and the return. People who are away for a week
# cause none. In the picture, each bar is a group, and its height is its size. See how group 3 has
# its old number when it comes back.

_ = plot.FlowDisplay.from_estimator(tracker)
