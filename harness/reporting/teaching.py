"""The layout of a report on teaching."""

from collections.abc import Iterator, Mapping

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.render.document import Block, Heading, Paragraph, Plot, Point, Series, Table
from harness.render.numbers import NOTHING, duration
from harness.reporting import names

_SCORES = {
    "heldout_accuracy": "new text",
    "unusual_accuracy": "unusual",
    "head_accuracy": "heads",
    "row_accuracy": "whole rows",
    "row_probability": "their probability",
    "heldout_row_accuracy": "new rows",
}
"""The scores that have a column where any row has them, each with its heading."""
_MEANINGS = {
    "heldout_accuracy": "New text is held-out sentences, after teaching on the rest alone.",
    "unusual_accuracy": "Unusual tokens do not have their word's commonest tag.",
    "total_seconds": "Time is the median of the whole trial, with all that it shares.",
}
_UNSEEN = 0.0005
"""Half of the last digit that is shown of a share."""


def teaching_layout(tables: Tables, full: bool) -> Iterator[Block]:
    """Lay out the tables of `teaching_tables`. Unless it is `full`, some tests are left out."""
    corpora = tables["teaching_corpora"]
    titles = names.corpus_titles(corpora)
    styles = {
        own: k for k, own in enumerate(dict.fromkeys(r["recipe"] for r in tables["teaching"]))
    }
    tests = grouped(tables["teaching_tests"], lambda row: row["corpus_ids"])
    overall = grouped(tables["teaching_overall"], lambda row: row["corpus_ids"])
    by_corpus = grouped(tables["teaching"], lambda row: row["corpus_id"])
    needed = grouped(tables["teaching_needed"], lambda row: row["corpus_id"])
    checked = grouped(tables["teaching_proofreading"], lambda row: row["corpus_id"])
    yield Heading(f"Teaching, from {counted(sum(row['trials'] for row in corpora), 'trial')}", 1)
    for ids, rows in overall.items():
        title = f"Mean of {rows[0]['corpora']:,} corpora"
        yield Heading(title)
        where = f"Over {names.some([titles[key] for key in ids.split()], 12)}"
        yield Paragraph(_finding(where, rows, tests.get(ids, [])))
        yield from _plot(title, rows, styles)
        yield _accuracies(rows)
        yield from _tests(tests.get(ids, []))
    for corpus in corpora:
        key = corpus["corpus_id"]
        yield Heading(titles[key])
        where = f"On its {counted(corpus['tokens'], 'token')}"
        yield Paragraph(_finding(where, by_corpus[key], tests.get(key, [])))
        yield from _plot(titles[key], by_corpus[key], styles)
        yield _accuracies(by_corpus[key])
        yield _needed(needed[key])
        yield from _tests(tests.get(key, []) if full or not overall else [])
        yield from _proofreading(checked.get(key, []))
        yield from _slips([row for row in by_corpus[key] if row["slips"] is not None])
    yield from _coverage(tables["teaching_coverage"])
    if not checked and any(row["features"] for row in tables["teaching"]):
        yield Paragraph("For the share to check until 98% is right, run with --proofread 100.")


def _percent(value: float | None, sign: str = "") -> str:
    return NOTHING if value is None else f"{100 * value:{sign}.1f}"


def _range(row: Row) -> str:
    return f"{_percent(row['lowest'])}–{_percent(row['highest'])}" if row["seeds"] > 1 else NOTHING


def _finding(where: str, rows: list[Row], tests: list[Row]) -> str:
    """Speak of the first recipe at its last stop, and of how the others there compare with it."""
    first = [row for row in rows if row["recipe"] == rows[0]["recipe"]][-1]
    labels = _labels(first)
    sentences = [
        f"{where}, {first['recipe']} gets {first['accuracy']:.1%} right after "
        f"{counted(first['answers'], 'answer')}{f' ({labels} labels)' * bool(labels)}."
    ]
    means = {row["recipe"]: row for row in rows if row["answers"] == first["answers"]}
    there: list[Row] = [
        row | {"gap": mean["accuracy"] - first["accuracy"], "labels": _labels(mean)}
        for row in tests
        if row["answers"] == first["answers"] and (mean := means.get(row["recipe"]))
    ]
    by_verdict = grouped(sorted(there, key=lambda r: -r["gap"]), lambda r: r["verdict"])
    for verdict, opening in (
        ("better", "Better, in points"),
        ("cannot tell", "Cannot be told from it"),
        ("worse", "Worse, in points"),
        ("untested", "Too few seeds to test"),
    ):
        if own := by_verdict.get(verdict):
            sentences.append(f"{opening}: {names.some(list(map(_gap, own)))}.")
    if any(map(_paired, there)):
        sentences.append("A paired gap is over the seeds that both ran, and is the one tested.")
    return " ".join(sentences)


def _gap(row: Row) -> str:
    notes = [_percent(row["gap"], "+"), _paired(row), row["labels"] and f"{row['labels']} labels"]
    return f"{row['recipe']} ({', '.join(filter(None, notes))})"


def _paired(row: Row) -> str:
    """The gap that was tested, if it is not the gap between the means."""
    is_same = abs(row["difference"] - row["gap"]) < _UNSEEN
    return "" if is_same else f"paired {_percent(row['difference'], '+')}"


def _labels(row: Row) -> str:
    """The mean number of labels given, if whole sentences took it past the stop."""
    given = round(row["labelled"] or row["answers"])
    return "" if given == row["answers"] else f"{given:,}"


def _plot(title: str, rows: list[Row], styles: Mapping[str, int]) -> Iterator[Plot]:
    def point(row: Row) -> Point:
        name = f"{row['recipe']}: {row['accuracy']:.1%} after {counted(row['answers'], 'answer')}"
        accuracy, low, high = (100 * row[key] for key in ("accuracy", "lowest", "highest"))
        return Point(row["answers"], accuracy, name, low, high)

    drawn = grouped((row for row in rows if row["answers"]), lambda row: row["recipe"])
    series = [
        Series(recipe, list(map(point, own)), styles[recipe], is_joined=True, has_band=True)
        for recipe, own in drawn.items()
    ]
    if series:
        note = "A line is the mean, and its band is the range over seeds."
        yield Plot(f"{title}: accuracy by answers", "answers", "per cent", series, True, note=note)


def _accuracies(rows: list[Row]) -> Table:
    more = [name for name in _SCORES if any(row[name] is not None for row in rows)]
    timed = ["total_seconds"] * ("total_seconds" in rows[0])
    lasts = {row["recipe"]: row for row in rows}
    return Table(
        "Accuracy in per cent",
        ["recipe", "answers", "seeds", "mean", "range", *map(_SCORES.__getitem__, more)]
        + ["time"] * len(timed),
        [
            [
                row["recipe"],
                f"{row['answers']:,}" + f" ({_labels(row)})" * bool(_labels(row)),
                f"{row['seeds']:,}",
                _percent(row["accuracy"]),
                _range(row),
                *(_percent(row[name]) for name in more),
                *(duration(row[name]) * (row is lasts[row["recipe"]]) for name in timed),
            ]
            for row in rows
        ],
        "l",
        " ".join(
            ["Only tokens that were not asked about are scored."]
            + ["In brackets is the mean number of labels that whole sentences gave."]
            * any(map(_labels, rows))
            + [_MEANINGS[name] for name in (*more, *timed) if name in _MEANINGS]
        ),
        stubs=(0, 1),
    )


def _needed(rows: list[Row]) -> Table:
    def cell(row: Row | None) -> str:
        if not row:
            return NOTHING
        if row["bound"] == "about":  # Two digits are all that a straight line between stops gives.
            return f"{round(row['answers'], min(0, 2 - len(str(row['answers'])))):,}"
        return f"{'≤' if row['bound'] == 'at most' else '>'} {row['answers']:,}"

    goals = {values_of(row, ("target", "matches")): row for row in rows}
    matched = next((row for row in rows if row["matches"]), None)
    note = "Read off the mean curve, between its stops, to two digits."
    if matched:
        note += (
            f" The last column is to match {matched['matches']} at {matched['matches_answers']:,}."
        )
    by_recipe = {
        recipe: {values_of(row, ("target", "matches")): row for row in own}
        for recipe, own in grouped(rows, lambda row: row["recipe"]).items()
    }
    return Table(
        "Answers needed",
        ["recipe", *(f"{round(100 * target, 1):g}%" for target, _ in goals)],
        [[recipe, *(cell(own.get(goal)) for goal in goals)] for recipe, own in by_recipe.items()],
        "l",
        note,
    )


def _tests(rows: list[Row]) -> Iterator[Table]:
    def change(row: Row) -> str:
        low, high = (_percent(row[name], "+") for name in ("low", "high"))
        return _percent(row["difference"], "+") + f" ({low} to {high})" * (row["low"] is not None)

    if rows:
        yield Table(
            f"Against {rows[0]['against']}, paired by {rows[0]['paired_by']}",
            ["recipe", "answers", "points (95% interval)", "ahead in", "p", "verdict"],
            [
                [
                    row["recipe"],
                    f"{row['answers']:,}",
                    change(row),
                    f"{row['wins']:,} of {row['pairs']:,}",
                    NOTHING if row["p"] is None else f"{row['p']:.3f}".replace("0.000", "< 0.001"),
                    row["verdict"],
                ]
                for row in rows
            ],
            "lrrrrl",
            "By Student's t on the seeds of both, with no correction for the number of tests.",
            stubs=(0, 1),
        )


def _proofreading(rows: list[Row]) -> Iterator[Table]:
    for (answers, size), own in grouped(rows, lambda r: (r["answers"], r["proofread"])).items():
        yield Table(
            f"Per cent of the text to check, {size:,} at a time after {counted(answers, 'answer')}",
            ["recipe", "until this much is right", "seeds that got there", "mean", "range"],
            [
                [
                    row["recipe"],
                    f"{row['accuracy']:.0%}",
                    f"{row['reached']:,} of {row['seeds']:,}",
                    _percent(row["checked"]),
                    _range(row | {"seeds": row["reached"]}),
                ]
                for row in own
            ],
            "l",
            "The questions count as checked.",
            stubs=(0, 1),
        )


def _slips(rows: list[Row]) -> Iterator[Table]:
    if rows:
        counts = ("answers", "slips", "slips_found", "slips_listed")
        yield Table(
            "Wrong answers, summed over the seeds",
            ["recipe", "answers", "wrong", "of those, listed to check", "all listed"],
            [[row["recipe"], *(f"{row[name]:,}" for name in counts)] for row in rows],
        )


def _coverage(rows: list[Row]) -> Iterator[Block]:
    if rows:
        yield Heading("The tagger's own estimate")
        yield Table(
            "How often its 95% interval held the truth, over all corpora and seeds",
            ["recipe", "answers", "held", "%", "width", "error", "with its sign"],
            [
                [
                    row["recipe"],
                    f"{row['answers']:,}",
                    f"{row['held']:,} of {row['trials']:,}",
                    f"{100 * row['coverage']:.0f}",
                    _percent(row["width"]),
                    _percent(row["error"]),
                    _percent(row["bias"], "+"),
                ]
                for row in rows
            ],
            "l",
            "Widths and errors are means, in points. The truth is the share of the text that is "
            "right, answered tokens included.",
            stubs=(0, 1),
        )
