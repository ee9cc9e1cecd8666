"""What users stored with any release opens, whole, in this one."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest
from sklearn.base import clone
from stored.check import check
from stored.write import answers, fit_all

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def fitted():
    return fit_all()


@pytest.mark.parametrize("folder", ["format_1", "format_2", "format_3", "format_4"])
def test_each_released_format_gives_its_answers(folder):
    check(HERE / "stored" / folder)


def test_a_released_estimator_can_be_cloned_and_fitted_again():
    stored = pickle.loads((HERE / "stored" / "format_1" / "estimators.pickle").read_bytes())
    old = stored["corrected"]
    np.testing.assert_array_equal(old.coupling_.T, old.feedback_coupling_)
    assert old.coupling_.shape == (old.n_blocks_,) * 2
    assert clone(old).fit(stored["graph"]).cost_ == old.fit(stored["graph"]).cost_


def test_another_process_gives_the_same_answers(fitted, tmp_path):
    (tmp_path / "pickled").write_bytes(pickle.dumps(fitted))
    joblib.dump(fitted, tmp_path / "dumped")
    script = """
import json, pickle, sys, joblib
from stored.write import answers
loaded = [pickle.load(open(sys.argv[1], "rb"))]
loaded += [joblib.load(sys.argv[2], mmap_mode) for mmap_mode in (None, "r")]
print(json.dumps([answers(stored) for stored in loaded]))
"""
    command = [sys.executable, "-c", script, tmp_path / "pickled", tmp_path / "dumped"]
    assert json.loads(subprocess.check_output(command, cwd=HERE)) == [answers(fitted)] * 3


def test_estimators_hold_only_arrays_and_public_classes(fitted):
    modules = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    held = [
        fitted["pipeline"].hierarchy_,
        fitted["pipeline"].patterns_,
        fitted["corrected"],
        fitted["predictor"],
        fitted["weighted"],
        fitted["two_mode"],
        fitted["related"],
        fitted["guided"],
    ]
    Recorder(io.BytesIO(pickle.dumps(held))).load()
    assert {module for module in modules if not module.startswith("numpy")} == {"skgranular"}
