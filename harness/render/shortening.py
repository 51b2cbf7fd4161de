"""Measure, break and shorten a user's text for a place that has little room."""

import re
import unicodedata


def cells(text: str) -> int:
    """How many columns of a terminal the text takes: two for a Chinese character, for example."""
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def pieces(text: str) -> list[str]:
    """Cut a label, which has no spaces, after each mark at which a line may end."""
    return re.split(r"(?<=\w[/+:])(?=\w)", text)


def shortened(text: str, most: int) -> str:
    """The text in at most so many cells, with an ellipsis in place of its middle if need be."""
    if cells(text) <= most:
        return text
    forms = (f"{text[: kept // 2]}…{text[kept // 2 - kept :]}" for kept in range(most - 1, 0, -1))
    return next((form for form in forms if cells(form) <= most), "…")
