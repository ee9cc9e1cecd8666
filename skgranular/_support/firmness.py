"""The support from which a thing counts as firm."""

FIRM = 0.8  # The support below which the summary, the pictures and the page call a thing shaky.


def is_shaky(support: float | None) -> bool:
    return support is not None and support < FIRM
