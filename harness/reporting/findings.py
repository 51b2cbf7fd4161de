"""What a report says in sentences of each corpus, and of what went wrong."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.methods import BASELINE
from harness.render.numbers import duration, relative, times
from harness.reporting import names
from harness.reporting.provenance import vocabulary
from harness.reporting.section import leading_rows
from harness.stats.intervals import Interval
from harness.stats.speed import front_key


def by_corpus(tables: Tables) -> Iterator[str]:
    """A paragraph for each corpus, on its section with the most methods."""
    titles = names.corpus_titles(tables["corpora"])
    for corpus in names.split(tables, ("corpus_id",)):
        section = max(
            reversed(names.split(corpus, names.SECTION)), key=lambda section: len(section["spread"])
        )
        first = section["spread"][0]
        where = f"{titles[first['corpus_id']]}, {names.section_title(first)}:"
        others = (*_speed(section["timing"]), *_restarts(section), *_best_overall(corpus))
        yield " ".join((where, _quality(section), *others))


def alerts(tables: Tables, kind: str = "") -> Iterator[str]:
    """A line at the top for failed trials, missing ones and warnings, which come last.

    `kind` is how the names of their tables begin.
    """
    if not tables[f"{kind}corpora"]:
        yield "Nothing has been stored yet."
    for table, state in (("failed", "failed"), ("missing", "still missing")):
        if trials := sum(row["trials"] for row in tables[kind + table]):
            yield f"{counted(trials, 'trial')} {state}; see the end."
    if warnings := tables[f"{kind}warnings"]:
        yield f"Read the {counted(len(warnings), 'warning')} at the end."


def _quality(section: Tables) -> str:
    """A method is said to trail only if the interval of the gap excludes zero."""
    rows = leading_rows(section)
    metric = names.metric(section, rows[0]["metric"])
    by_standing = grouped(
        sorted(rows, key=lambda r: -metric.sign * r["mean"]), lambda r: r["standing"]
    )
    best, firsts = by_standing["best"][0]["mean"], list(map(names.method, by_standing["best"]))
    sentence = (
        f"the mean {metric.title} of {names.listed(firsts)} is "
        f"{names.score_with_unit(best, metric)}."
    )
    if tied := by_standing.get("tied"):
        sentence += (
            f" These trials cannot tell {names.listed(list(map(names.method, tied)))} from that."
        )
    if untested := by_standing.get("untested"):
        sentence += f" Too few seeds to test {names.listed(list(map(names.method, untested)))}."
    if behind := by_standing.get("behind"):
        gaps = [
            f"{names.method(row)} is {relative(row['mean'], best, metric.unit)}" for row in behind
        ]
        sentence += f" Surely behind: {names.listed(gaps)} it."
    return sentence


def _speed(timing: list[Row]) -> Iterator[str]:
    last = [row for row in timing if row["ratio"] and 1 << row["level"] == row["max_classes"]]
    for engine, rows in grouped(last, lambda row: row["engine"]).items():
        claims = names.listed(list(map(_speed_claim, rows)))
        yield f"To level {rows[0]['level']} on the {engine} engine, {claims}."


def _speed_claim(row: Row) -> str:
    ratio = Interval(row["ratio"], row["ratio_low"], row["ratio_high"])
    if ratio.is_above(1) or ratio.is_below(1):
        return f"{row['method']} runs at {times(*ratio)} the speed of {BASELINE}"
    if ratio.low is None or ratio.high is None:
        return f"{row['method']} has too few timings to compare with {BASELINE}"
    return (
        f"{row['method']} may be faster or slower than {BASELINE} ({times(ratio.low)} to "
        f"{times(ratio.high)})"
    )


def _restarts(section: Tables) -> Iterator[str]:
    """Say what more restarts would bring to the method that gains most from them."""
    curves = grouped((row for row in section["restarts"] if row["value"]), names.method).values()
    ends = [
        (rows[0], rows[-1])
        for rows in curves
        if abs(rows[-1]["value"] / rows[0]["value"] - 1) > 0.001
    ]
    if ends:
        first, last = max(ends, key=lambda pair: abs(pair[1]["value"] - pair[0]["value"]))
        gain = relative(last["value"], first["value"], names.metric(section, last["metric"]).unit)
        yield (
            f"The best of {last['n']:,} restarts of {names.method(last)} takes "
            f"{duration(last['total_seconds'])}, and is {gain} the average one."
        )


def _best_overall(corpus: Tables) -> Iterator[str]:
    """Name the best result over all V, if the Pareto front spans several."""
    for rows in grouped(corpus["frontier"], front_key).values():
        if len({(row["vocab"], row["rare"]) for row in rows}) > 1:
            metric = names.metric(corpus, rows[0]["metric"])
            best = next(row for row in rows if row["standing"] == "best")
            level = {_entrant(row) for row in rows if row["standing"] in ("best", "tied")} - {
                _entrant(best)
            }
            yield (
                f"Across V at {names.size(best)}, {_entrant(best)} has the best mean "
                f"{metric.title}: {names.score_with_unit(best['mean'], metric)} in "
                f"{duration(best['seconds'])}."
                + (f" It cannot be told from {names.listed(sorted(level))}." if level else "")
                + " That is untested." * any(row["standing"] == "untested" for row in rows)
            )


def _entrant(row: Row) -> str:
    return f"{names.method(row)} with {vocabulary(row)}"
