"""The command."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from skgranular import __version__
from skgranular._command import main as command
from skgranular._command import output
from skgranular._command.main import main

TEXTS = ["blocks.csv", "network.gexf", "nodes.csv", "page.html", "patterns.csv", "result.json"]
TRADE = "from,to,value\na,b,5\nb,a,1\nb,c,2\nb,c,2\nc,c,1\nc,d,0\n=1+1,$x$,3\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trade.csv").write_text(TRADE)
    Path("short.csv").write_text("a,b\nb,c\nd\n")

    def run_line(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out, [line for line in err.splitlines() if not line.startswith("Compiling")]

    return run_line


def test_the_example_prints_the_summary_for_a_fixed_seed(run, lesmis):
    status, out, err = run("--example lesmis --resamples 0")
    assert (status, err) == (0, [])
    assert out.endswith(f"\n\n{lesmis.summary()}\n")
    assert json.loads(run("--example lesmis --resamples 0 --json")[1]) == lesmis.to_dict()


def test_support_is_measured_by_default_where_that_is_quick(run, monkeypatch):
    assert len(json.loads(run("trade.csv --json")[1])["node_support"]) == 6
    monkeypatch.setitem(command._MOST_TO_RESAMPLE, "mdl", 100)
    out = run("--example lesmis")[1]
    assert "--resamples 10 tells which" in out
    assert "repeated fits" not in out


@pytest.mark.filterwarnings("ignore:criterion='map' gave")
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--weighted", {"weighted": True}),
        ("--criterion map --jobs 2 --seed 3", {"criterion": "map"}),
    ],
)
def test_flags(run, flags, expected):
    result = json.loads(run(f"trade.csv --json --blocks 2 --resamples 1 {flags}")[1])
    assert expected.items() <= result.items()
    assert result["layers"][0]["n_blocks"] == 2


def test_out_keeps_names_as_text(run):
    assert run("trade.csv --out made/here")[0] == 0
    folder = Path("made/here")
    assert {path.name for path in folder.iterdir()} == set(output.FILE_NAMES)
    with (folder / "nodes.csv").open(newline="") as stream:
        assert [row["name"] for row in csv.DictReader(stream)] == [*"abcd", "'=1+1", "$x$"]
    assert json.loads((folder / "result.json").read_text())["node_names"][-2] == "=1+1"
    assert (folder / "blocks.png").read_bytes().startswith(b"\x89PNG")


def test_out_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "skgranular[plot]" in run("trade.csv --out made")[1]
    assert sorted(os.listdir("made")) == TEXTS


def test_a_failed_write_leaves_the_old_file_whole(run, monkeypatch):
    def fill_the_disk(self, path, **options):
        path.write_bytes(b"half")
        raise OSError("No space left on device")

    Path("made").mkdir()
    Path("made/matrix.png").write_text("old")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    assert run("trade.csv --out made")[::2] == (1, ["skgranular: error: No space left on device"])
    assert Path("made/matrix.png").read_text() == "old"
    assert sorted(os.listdir("made")) == sorted([*TEXTS, "matrix.png"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "FILE"),
        ("missing.csv", "missing.csv: No such file"),
        (".", "directory"),
        ("short.csv", "line 3"),
        ("trade.csv --blocks 7", "--blocks 7 is more than the 6 nodes"),
        ("trade.csv --blocks 0", "--blocks"),
        ("trade.csv --jobs 0", "--jobs"),
        ("trade.csv --resamples -1", "--resamples"),
        ("trade.csv --out short.csv", "not a folder"),
        ("trade.csv --example lesmis", "not allowed"),
    ],
)
def test_a_mistake_is_one_line(run, line, cause):
    status, _, (message,) = run(line)
    assert status != 0
    assert cause in message


def test_progress_shows_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    progress = run("--example karate --resamples 1")[2]
    assert any("best cost" in line for line in progress)
    assert progress[-1].startswith("Support: 100%")


def test_the_module_runs_and_has_a_version_and_help(run):
    output = subprocess.check_output([sys.executable, "-m", "skgranular", "--version"], text=True)
    assert output == f"skgranular {__version__}\n"
    status, out, _ = run("--help")
    assert (status, "--out DIR" in out) == (0, True)
