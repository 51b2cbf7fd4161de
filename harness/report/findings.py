"""The sentences that open a report."""

from collections.abc import Iterator

from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.methods import BASELINE
from harness.render.figures import duration, relative, times
from harness.report import names
from harness.stats.speed import front_key

_CORPORA = 3


def findings(tables: Tables) -> Iterator[str]:
    titles, corpora = names.corpus_titles(tables["corpora"]), names.split(tables, ("corpus_id",))
    for corpus in corpora[:_CORPORA]:
        section = max(
            reversed(names.split(corpus, names.SECTION)), key=lambda section: len(section["spread"])
        )
        first = section["spread"][0]
        yield f"{titles[first['corpus_id']]}, {names.section_title(first)}: {_quality(section)}"
        yield from _speed(section["timing"])
        yield from _restarts(section["restarts"])
        yield from _best_overall(corpus)
    if len(corpora) > _CORPORA:
        yield f"The other corpora ({len(corpora) - _CORPORA}) are below; choose one with --corpus."
    for table, state in (("failed", "failed"), ("missing", "still missing")):
        if trials := sum(row["trials"] for row in tables[table]):
            yield f"{counted(trials, 'trial')} {state}; see the end."
    if tables["warnings"]:
        yield f"Read the {counted(len(tables['warnings']), 'warning')} at the end."


def _quality(section: Tables) -> str:
    ranked = sorted(section["spread"], key=lambda row: -row["median"])
    best = ranked[0]["median"]
    leaders = [row["method"] for row in ranked if row["median"] == best]
    rest = [f"{row['method']} is {relative(row['median'], best)}" for row in ranked[len(leaders) :]]
    if not rest:
        return f"the median ACMI of {_listed(leaders)} is {best:.4f} bits."
    return f"the best median ACMI is {best:.4f} bits, by {_listed(leaders)}; {_listed(rest)} that."


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _speed(timing: list[Row]) -> Iterator[str]:
    last = [row for row in timing if row["ratio"] and 1 << row["level"] == row["max_classes"]]
    for engine, rows in grouped(last, lambda row: row["engine"]).items():
        ratios = ", ".join(f"{row['method']} at {times(row['ratio'])}" for row in rows[1:])
        yield (
            f"To level {rows[0]['level']} on the {engine} engine, {rows[0]['method']} runs at "
            f"{times(rows[0]['ratio'])} the speed of {BASELINE}{' and ' * bool(ratios)}{ratios}."
        )


def _restarts(restarts: list[Row]) -> Iterator[str]:
    """Of the method that gains most from them."""
    curves = grouped(restarts, lambda row: row["method"]).values()
    ends = [(rows[0], rows[-1]) for rows in curves if rows[-1]["acmi"] > 1.001 * rows[0]["acmi"]]
    if ends:
        first, last = max(ends, key=lambda pair: pair[1]["acmi"] - pair[0]["acmi"])
        yield (
            f"The best of {last['n']:,} restarts of {last['method']} takes "
            f"{duration(last['seconds'])}, and is {relative(last['acmi'], first['acmi'])} the "
            "average one."
        )


def _best_overall(corpus: Tables) -> Iterator[str]:
    """Only where the front spans several V, since the section's sentence covers the rest."""
    for rows in grouped(corpus["frontier"], front_key).values():
        if len({(row["vocab"], row["rare"]) for row in rows}) > 1:
            best = max(rows, key=lambda row: row["acmi"])
            yield (
                f"Scored on all words at {names.size(best)}, {best['method']} with "
                f"{names.vocabulary(best)} is best: {best['acmi']:.4f} bits "
                f"in {duration(best['seconds'])}."
            )
