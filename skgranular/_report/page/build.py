"""Put the page's files and one result's data into a single document."""

import html
import json
from importlib.resources import files
from string import Template
from typing import Any

from skgranular._report.page.data import page_data
from skgranular._report.report import Report

# Each script uses the ones before it. Together they run in one function, and leave no global name.
SCRIPTS = (
    "network.js",
    "layout.js",
    "elements.js",
    "ties.js",
    "map.js",
    "panel.js",
    "search.js",
    "main.js",
)


class Page(str):
    """The text of a page. A notebook shows it in a frame, apart from its own style and keys."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return (
            '<iframe title="Blocks and patterns" sandbox="allow-scripts" '
            f'srcdoc="{html.escape(self)}" '
            'style="width: 100%; height: 720px; border: 1px solid #ccc"></iframe>'
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(f"<a page of {len(self):,} characters>")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def build_page(report: Report) -> Page:
    """Return the page for a result."""

    def read(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    data = json.dumps(page_data(report), separators=(",", ":"), allow_nan=False)
    return Page(
        Template(read("page.html")).substitute(
            style=read("page.css"),
            script="\n".join(map(read, SCRIPTS)),
            data=data.replace("<", "\\u003c"),  # or a name could end the script that holds it
        )
    )
