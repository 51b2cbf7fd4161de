"""What the report calls things."""

from collections import Counter

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.metrics.metric import Metric
from harness.render.numbers import NOTHING, fixed
from harness.reporting.provenance import vocabulary
from harness.stats.pooling import SETTING
from harness.store.labels import corpus_title

SECTION = (*SETTING, "max_classes")


def split(tables: Tables, names: tuple[str, ...]) -> list[Tables]:
    """The tables again for each value of `names`. Rows that lack those columns are left out."""
    parts = {
        table: grouped(
            (row for row in rows if row.keys() >= set(names)), lambda row: values_of(row, names)
        )
        for table, rows in tables.items()
    }
    shared = {"metrics": tables["metrics"]}
    return [{t: rows.get(key, []) for t, rows in parts.items()} | shared for key in parts["spread"]]


def corpus_titles(corpora: list[Row]) -> dict[str, str]:
    """A title for each corpus id. No two are the same."""
    titles = {row["corpus_id"]: corpus_title(row) for row in corpora}
    uses = Counter(titles.values())
    return {
        key: title if uses[title] == 1 else f"{title} [{key[:8]}]" for key, title in titles.items()
    }


def size(row: Row) -> str:
    """A number of classes in words, with the pinned ones if there are any."""
    pinned = f" besides those of {row['pinned']} [{row['pinned_id'][:4]}]" if row["pinned"] else ""
    return counted(row["max_classes"], "class") + pinned


def section_title(row: Row) -> str:
    return f"{vocabulary(row)}, {size(row)}"


def method(row: Row) -> str:
    """A method's label, marked if version 0.1 cut its tags."""
    return str(row["method"]) + " (cut)" * bool(row.get("cut"))


def runner(row: Row) -> str:
    """A method, with its engine and threads unless those are the defaults."""
    notes = ["paper"] * (row["engine"] == "paper") + [f"{row['threads']} threads"] * (
        row["threads"] > 1
    )
    return method(row) + "".join(f" ({note})" for note in notes)


def metric(tables: Tables, name: str) -> Metric:
    """The metric of this name, as the report's own table describes it."""
    return next(Metric(measure=None, **row) for row in tables["metrics"] if row["name"] == name)


def in_unit(metric: Metric) -> str:
    """A metric's title for a caption, such as "V-measure, %"."""
    return ", ".join(
        filter(None, (metric.title, metric.unit, "lower is better" * (metric.sign < 0)))
    )


def score(value: float | None, metric: Metric, brief: bool = False) -> str:
    """A score with the digits that suit its unit. A share becomes per cent."""
    if value is None or metric.unit == "bits":
        return fixed(value, 2 if brief else 4)
    if metric.unit == "%":
        return fixed(100 * value, 1)
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.{3 if brief else 4}g}".rstrip(".")


def score_with_unit(value: float, metric: Metric) -> str:
    return score(value, metric) + {"bits": " bits"}.get(metric.unit, metric.unit)


def listed(items: list[str]) -> str:
    """Join items as in "a, b and c", for a sentence."""
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def listed_size(row: Row) -> str:
    """The vocabulary and the number of classes, for a list of configurations."""
    pinned = f", pinned by {row['pinned']}" if row["pinned"] else ""
    return f"{vocabulary(row)}, {counted(row['max_classes'], 'class')}{pinned}"


def configuration(row: Row) -> str:
    """A configuration in words: the method, the corpus and the size."""
    if "recipe" in row:
        return f"{row['recipe']} on {row['corpus']}"
    return f"{runner(row)} on {row['corpus']}, {listed_size(row)}"


def some(items: list[str], most: int = 8) -> str:
    """The first few, and how many more there are."""
    more = [f"{len(items) - most:,} more"] * (len(items) > most)
    return listed(items[:most] + more) if items else "nothing"


def moment(time: str | None) -> str:
    """An ISO time, to the minute."""
    return time[:16].replace("T", " ") if time else NOTHING
