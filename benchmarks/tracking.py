"""Follow planted groups, and the classes of a school, through time.

Usage: python benchmarks/tracking.py [FOLDER] [--seeds S]
"""

import argparse
from pathlib import Path

import numpy as np
from harness import print_header, print_row
from tracking_cases import eventful, fading, overall_ari, school_by_hour

from skgranular import GroupTracker

FIRST_SEED = 100  # The constants were chosen on lower seeds.


def through_faint(seed, **options):
    graphs, truth = fading(seed=seed, **options)
    return overall_ari(GroupTracker(random_state=seed).fit(graphs).labels_, truth)


def has_exact_events(seed, **options):
    graphs, _, planted = eventful(seed=seed, **options)
    events = GroupTracker(random_state=seed).fit(graphs).events_
    return [(event["time"], event["kind"]) for event in events] == planted


def on_school(seed, folder):
    graphs, classes = school_by_hour(folder)
    tracker = GroupTracker(random_state=seed).fit(graphs)
    return overall_ari(tracker.labels_, np.array([classes[name] for name in tracker.node_names_]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    cases = [
        ("Faint snapshots, signal 0.9", through_faint, {}),
        ("Faint snapshots, signal 0.6", through_faint, {"signal": 0.6}),
        ("Exactly the planted events", has_exact_events, {}),
        ("The same, with a fifth absent each time", has_exact_events, {"absent": 0.2}),
    ]
    if options.folder:
        cases.append(("The school by hour", on_school, {"folder": options.folder}))
    print_header("Series", "Mean", "Worst")
    for name, measure, more in cases:
        scores = [measure(FIRST_SEED + seed, **more) for seed in range(options.seeds)]
        print_row(name, f"{np.mean(scores):.2f}", f"{min(scores):.2f}")


if __name__ == "__main__":
    main()
