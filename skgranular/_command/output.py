"""Write the command's files, each whole or not at all."""

import csv
import importlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from skgranular import plot
from skgranular._multiplex.pipeline import MultiplexPipeline, findings_of
from skgranular._multiplex.report import node_columns

_FIGURES: dict[str, Any] = {
    "matrix.png": plot.MatrixDisplay,
    "blocks.png": plot.BlockGraphDisplay,
    "hierarchy.png": plot.HierarchyDisplay,
    "cost_path.png": plot.CostPathDisplay,
}
FILE_NAMES = ("nodes.csv", "result.json", *_FIGURES)


def write_files(model: MultiplexPipeline, folder: Path) -> list[str]:
    """Write the tables, and the figures if matplotlib is installed. Return the files' names."""
    columns = {key: values.tolist() for key, values in node_columns(findings_of(model)).items()}
    columns["name"] = list(map(_as_cell, columns["name"]))
    # Spreadsheets take UTF-8 for a legacy code page unless it is marked.
    encoding = "utf-8" if all(map(str.isascii, columns["name"])) else "utf-8-sig"
    with (
        _replacing(folder / "nodes.csv") as draft,
        draft.open("w", encoding=encoding, newline="") as stream,
    ):
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
    with _replacing(folder / "result.json") as draft:
        draft.write_text(json.dumps(model.to_dict()) + "\n")
    if not _can_plot():
        return list(FILE_NAMES[:2])

    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    for name, display in _FIGURES.items():
        figure = display.from_estimator(model).figure_
        with _replacing(folder / name) as draft:
            figure.savefig(draft, format="png", dpi=150)
        plt.close(figure)
    return list(FILE_NAMES)


def _can_plot() -> bool:
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        return False
    return True


def _as_cell(name: object) -> str:
    """Return a name with a leading apostrophe if a spreadsheet would run it as a formula."""
    text = str(name)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Provide a draft to write, which takes the place of `path` only when it is complete."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
