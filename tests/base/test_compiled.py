"""What importing costs, and how compiled code is cached."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import skgranular


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True, **options
    )


def test_importing_loads_nothing_heavy_and_compiles_nothing():
    script = """
import sys, skgranular
print([name for name in ("matplotlib", "pandas", "numba") if name in sys.modules])
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    from skgranular import *
print(len(recorder.buffer), "matplotlib" in sys.modules)
"""
    assert python("-c", script).stdout == "[]\n0 False\n"


def test_the_first_run_says_why_it_waits_and_the_next_reuses_the_cache(tmp_path):
    command = ["-m", "skgranular", "--example", "karate", "--blocks", "1"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert "Compiling" in python(*command, env=environment).stderr
    assert python(*command, env=environment).stderr == ""


def test_an_install_with_nowhere_to_cache_works(tmp_path):
    """Files stand where the caches' folders would, because permissions do not bind root."""
    package = tmp_path / "skgranular"
    shutil.copytree(
        Path(skgranular.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    environment = os.environ | {
        "HOME": blocked,
        "XDG_CACHE_HOME": blocked,
        "NUMBA_CACHE_DIR": blocked,
    }
    script = "import skgranular as s; m = s.GranularBlocking(1).fit([[0, 1], [1, 0]]); "
    script += "print(s.__file__, m.labels_)"
    assert (
        python("-c", script, env=environment, cwd=tmp_path).stdout
        == f"{package / '__init__.py'} [0 0]\n"
    )
    assert not list(tmp_path.rglob("*.nbi"))


def test_editing_an_inlined_helper_recompiles_its_callers_alone(tmp_path):
    package = tmp_path / "skgranular"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(skgranular.__file__).parent, package, ignore=ignored)
    head = "from skgranular._base.compiled import inlined, kernel\n"
    (package / "_base" / "helper.py").write_text(
        head + "from skgranular._base.deep import STEP\n@inlined\ndef step(x): return x + STEP"
    )
    (package / "_base" / "caller.py").write_text(
        head + "from skgranular._base.helper import step\n@kernel\ndef run(x): return step(x)"
    )
    script = "from skgranular._base.caller import run; print(run(1), len(run.stats.cache_hits))"

    def after_writing(name, text):
        (package / "_base" / name).write_text(text)
        return python("-B", "-c", script, cwd=tmp_path).stdout

    assert after_writing("deep.py", "STEP = 1") == "2 0\n"
    assert after_writing("unrelated.py", "STEP = 5") == "2 1\n"
    assert after_writing("deep.py", "STEP = 2") == "3 0\n"
