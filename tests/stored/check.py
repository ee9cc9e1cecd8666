"""Open a folder from write.py, of any release, and check that it gives the answers that it gave.

Usage: python tests/stored/check.py FOLDER
"""

import json
import pickle
import runpy
import sys
from pathlib import Path

import numpy as np

answers = runpy.run_path(str(Path(__file__).with_name("write.py")))["answers"]


def holds(new, old):
    """Whether a JSON value has all that an older one had; keys may have been added anywhere."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def check(folder):
    stored = pickle.loads((folder / "estimators.pickle").read_bytes())
    found = answers(stored)
    for name, expected in json.loads((folder / "answers.json").read_text()).items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-6, atol=1e-12, err_msg=name)
    assert holds(stored["pipeline"].to_dict(), json.loads((folder / "result.json").read_text()))
    assert "Valjean" in stored["pipeline"].summary()
    for name in ("pipeline", "corrected", "map", "predictor"):
        assert type(stored[name])().get_params().keys() <= stored[name].get_params().keys()


if __name__ == "__main__":
    check(Path(sys.argv[1]))
