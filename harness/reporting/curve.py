"""The accuracy of simulated teaching against the number of answers."""

import statistics
from collections.abc import Iterator, Sequence

from harness.common.rows import Row, grouped
from harness.errors import counted
from harness.learning.simulation import Checked, checked_for
from harness.render.document import Block, Heading, Plot, Point, Series, Table
from harness.render.numbers import NOTHING

_BAR = 20
_BY_STRUCTURE = {
    "head_accuracy": "heads",
    "row_accuracy": "whole rows",
    "row_probability": "their probability",
}
"""The scores that only labels with parts, or rows of fields, have. Each has its heading."""


def curve_table(runs: list[Row]) -> list[Row]:
    """Summarise the seeds at each number of answers."""
    return [_summary(own) for own in grouped(runs, lambda row: row["answers"]).values()]


def _summary(runs: list[Row]) -> Row:
    def mean(name: str) -> float | None:
        values = [row[name] for row in runs if row[name] is not None]
        return statistics.fmean(values) if values else None

    accuracies = [row["accuracy"] for row in runs]
    return {
        "answers": runs[0]["answers"],
        "seeds": len(runs),
        "accuracy": mean("accuracy"),
        "lowest": min(accuracies),
        "highest": max(accuracies),
        "unusual_accuracy": mean("unusual_accuracy"),
        **{name: mean(name) for name in ("estimate", "estimate_low", "estimate_high")},
        **{name: mean(name) for name in _BY_STRUCTURE if name in runs[0]},
    }


def facet_table(runs: list[Row]) -> list[Row]:
    """Average each field, head or part over the seeds. The commonest comes first."""

    def mean(own: list[Row], name: str) -> float | None:
        values = [row[name] for row in own if row[name] is not None]
        return statistics.fmean(values) if values else None

    rows = [
        {"name": name, **{key: mean(own, key) for key in ("share", "precision", "recall")}}
        for name, own in grouped(runs, lambda row: row["name"]).items()
    ]
    return sorted(rows, key=lambda row: -row["share"])


def facet_layout(facets: list[Row], answers: int) -> Block:
    """Lay out the result of `facet_table`."""
    keys = ("share", "precision", "recall")
    return Table(
        f"Each field or part in per cent, after {counted(answers, 'answer')}",
        ["name", "share of tokens", "precision", "recall"],
        [[row["name"], *(_share(row[key]) for key in keys)] for row in facets],
        "lrrr",
        "Precision is of the tokens that get it, and recall of those that should.",
    )


def _share(value: float | None) -> str:
    return NOTHING if value is None else f"{100 * value:.1f}"


def _drawn(row: Row) -> str:
    """A bar to the lowest seed, shaded on to the highest."""
    low, high = (round(_BAR * float(row[name])) for name in ("lowest", "highest"))
    return "█" * low + "░" * (high - low)


def curve_layout(corpus: str, tokens: int, curve: list[Row]) -> Iterator[Block]:
    """The table and the plot of `harness teach --simulate`."""
    more = [name for name in _BY_STRUCTURE if name in curve[0]]
    yield Heading(f"Teaching {corpus}, of {counted(tokens, 'token')}", 1)
    yield Table(
        f"Accuracy in per cent over {counted(curve[0]['seeds'], 'seed')}",
        [
            "answers",
            "mean",
            "range",
            "",
            "unusual",
            "own estimate",
            *map(_BY_STRUCTURE.__getitem__, more),
        ],
        [
            [
                f"{row['answers']:,}",
                _share(row["accuracy"]),
                f"{_share(row['lowest'])}–{_share(row['highest'])}",
                _drawn(row),
                _share(row["unusual_accuracy"]),
                _share(row["estimate"]),
                *(_share(row.get(name)) for name in more),
            ]
            for row in curve
        ],
        "rrrs",
        "Only tokens that were not asked about are scored. Unusual ones do not have their word's "
        "commonest tag. The estimate is what an analyst would be told, without gold tags.",
    )

    def series(label: str, names: tuple[str, str, str], style: int) -> Series:
        rows = [(row["answers"], *(row[name] for name in names)) for row in curve if row[names[0]]]
        points = [
            Point(x, 100 * y, f"{label}: {y:.1%} after {x:,} answers", 100 * low, 100 * high)
            for x, y, low, high in rows
        ]
        return Series(label, points, style, is_joined=True, has_band=True)

    true = series("accuracy", ("accuracy", "lowest", "highest"), 0)
    guessed = series("estimate", ("estimate", "estimate_low", "estimate_high"), 1)
    drawn = [each for each in (true, guessed) if each.points]
    note = "The accuracy's band is the range over seeds; the estimate's is its own interval."
    yield Plot("Accuracy by answers", "answers", "per cent", drawn, True, note=note)


def proofreading_table(checks: list[Row], goals: Sequence[float]) -> list[Row]:
    """Work out the share of the text that had been checked when each accuracy was first reached."""
    rows = []
    for goal in goals:
        found = (
            checked_for(goal, [Checked(row["checked"], row["accuracy"]) for row in own])
            for own in grouped(checks, lambda row: row["seed"]).values()
        )
        shares = [share for share in found if share is not None]
        mean = statistics.fmean(shares) if shares else None
        ends = {"lowest": min(shares, default=None), "highest": max(shares, default=None)}
        rows.append({"accuracy": goal, "seeds": len(shares), "checked": mean} | ends)
    return rows


def proofreading_layout(table: list[Row], checks: list[Row], size: int) -> Iterator[Block]:
    """Lay out the table and the plot of `harness teach --simulate --proofread`."""
    yield Table(
        f"Per cent of the text to check, {counted(size, 'doubtful token')} at a time",
        ["until this much is right", "mean", "range"],
        [
            [
                f"{row['accuracy']:.0%}",
                _share(row["checked"]),
                f"{_share(row['lowest'])}–{_share(row['highest'])}",
            ]
            for row in table
        ],
        "r",
        "The questions count as checked, and every checked token as right.",
    )
    series = [
        Series(f"seed {seed}", [_checked_point(row) for row in own], style, True)
        for style, (seed, own) in enumerate(grouped(checks, lambda row: row["seed"]).items())
    ]
    yield Plot("Accuracy by checking", "per cent checked", "per cent right", series, baseline=98)


def _checked_point(row: Row) -> Point:
    checked, accuracy = row["checked"], row["accuracy"]
    return Point(100 * checked, 100 * accuracy, f"{accuracy:.1%} after checking {checked:.1%}")
