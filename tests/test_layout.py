"""Imports point only down the list of parts in docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

import skgranular
from skgranular import datasets, plot

PACKAGE = Path(skgranular.__file__).parent
# Lowest first. Parts on one line may not import each other.
LEVELS = [
    ["_base"],
    ["_graph"],
    ["_readers"],
    ["_inference"],
    ["_blocking"],
    ["_hierarchy"],
    ["_patterns"],
    ["_features", "_support"],
    ["_report"],
    ["_pipeline"],
    ["_links", "_nodes", "_tracking"],
    ["plot", "datasets"],
    ["_command"],
    ["__init__", "__main__"],
]
LEVEL = {part: level for level, parts in enumerate(LEVELS) for part in parts}


def imported_parts(source):
    for node in ast.walk(ast.parse(source)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for package, *inner in (name.split(".") for name in names):
            if package == "skgranular" and inner != ["__version__"]:
                yield inner[0] if inner and inner[0] in LEVEL else "__init__"


def wrong_way(part, source):
    return {to for to in imported_parts(source) if to != part and LEVEL[to] >= LEVEL[part]}


def test_imports_point_down():
    found = {
        str(path): wrong_way(path.parts[0].removesuffix(".py"), (PACKAGE / path).read_text("utf-8"))
        for path in (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))
    }
    assert len(found) > len(LEVEL)
    assert {path: parts for path, parts in found.items() if parts} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from skgranular._blocking.model import BlockModel",
        "import skgranular.plot",
        "from skgranular import Graph",
        "def late():\n    from skgranular import datasets",
    ],
)
def test_an_import_that_points_up_is_noticed(line):
    assert wrong_way("_graph", line)


def test_only_the_listed_modules_and_names_look_public():
    modules = {path.stem for path in PACKAGE.iterdir() if path.suffix in ("", ".py")}
    assert {name for name in modules if name[0] != "_"} == {"datasets", "plot"}
    assert all(path.name[0] == "_" for path in (PACKAGE / "plot").glob("*.py"))
    for module in (skgranular, datasets, plot):
        assert {name for name in dir(module) if name[0] != "_"} == set(module.__all__)


def sources_in(folder):
    return [path.read_text("utf-8") for path in (PACKAGE / folder).rglob("*.py")]


@pytest.mark.parametrize(
    ("folder", "other"),
    [
        ("_readers/formats", "_readers.tables"),
        ("_readers/tables", "_readers.formats"),
        ("_inference/mdl/cost", "_inference.mdl.moves"),
        ("_inference/mdl/cost", "_inference.mdl.search"),
        ("_inference/mdl/moves", "_inference.mdl.search"),
        ("_links", "_pipeline"),
        ("_nodes", "_pipeline"),
        ("_nodes", "_patterns"),
        ("plot", "_patterns"),
    ],
)
def test_folders_that_keep_apart(folder, other):
    assert sources_in(folder)
    assert not any(f"skgranular.{other}" in source for source in sources_in(folder))


def test_no_folder_reads_a_private_member_that_another_defines():
    for folder in (part for part in LEVEL if (PACKAGE / part).is_dir()):
        text = "\n".join(sources_in(folder))
        nodes = [node for source in sources_in(folder) for node in ast.walk(ast.parse(source))]
        read = {
            n.attr for n in nodes if isinstance(n, ast.Attribute) and re.match("_[a-z]", n.attr)
        }
        own = set(re.findall(r"(?:self\.|def |^    )(_[a-z]\w*)", text, re.MULTILINE))
        of_libraries = {"_replace", "_asdict", "_fields", "_make", "_optimize_final_module"}
        assert read - own <= of_libraries, folder
