"""The summary's opening as HTML, for a notebook."""

from html import escape

from skgranular._report.report import Report
from skgranular._report.text.groups import largest_blocks, on_groups
from skgranular._report.text.overview import findings, headline, preface
from skgranular._report.text.sentences import SentenceWriter


def as_html(report: Report) -> str:
    """Return what was found, with each block in the colour that the pictures give it."""
    writers, colors = list(map(SentenceWriter, report.facts)), report.colors(report.main)
    main = writers[report.main]
    own = [colors[block] for block in largest_blocks(main.facts.sizes, None)]
    groups = "".join(
        f'<p style="border-left: 0.6em solid {color}; margin: 0.3em 0; padding-left: 0.6em">'
        f"{escape(text)}</p>"
        for text, color in zip(on_groups(report, main, None), [*own, "#ccc"], strict=False)
    )
    # The classes keep a notebook from reading the names between two dollar signs as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 60em">'
        f"<p><b>{escape(headline(report))}</b> {escape(' '.join(preface(report)))}</p>{groups}"
        f"<p>{escape(' '.join(findings(report, writers)))}</p>"
        "<p>There is more in <code>summary()</code>, <code>to_frame()</code> and "
        "<code>to_html()</code>.</p></div>"
    )
