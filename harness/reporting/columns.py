"""Fit a table's columns to a terminal's line."""

from collections.abc import Iterator

from harness.render.document import Table
from harness.render.shortening import cells

LINE = 80
Columns = dict[str, list[str]]
"""The cells under each heading."""


def width(columns: Columns) -> int:
    """A heading may wrap at its spaces."""
    return sum(2 + max(map(cells, (*name.split(), *own))) for name, own in columns.items()) - 2


def fitted(title: str, left: Columns, columns: Columns, note: str = "") -> Iterator[Table]:
    """Spread columns over as many tables as they need, each opening with the `left` ones."""
    parts: list[Columns] = [{}]
    for name, column in columns.items():
        if parts[-1] and width(left | parts[-1] | {name: column}) > LINE:
            parts.append({})
        parts[-1][name] = column
    for part in parts:
        yield Table(
            title if part is parts[0] else continued(title),
            list(left | part),
            list(map(list, zip(*(left | part).values(), strict=True))),
            "l".rjust(len(left), "r"),
            note * (part is parts[-1]),
        )


def continued(title: str) -> str:
    return f"{title} (continued)"
