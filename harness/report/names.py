"""What the report calls things."""

from collections import Counter

from harness.common.rows import Row, Tables, grouped, values_of
from harness.errors import counted
from harness.stats.pooling import SETTING

SECTION = (*SETTING, "max_classes")


def split(tables: Tables, names: tuple[str, ...]) -> list[Tables]:
    """The tables again for each value of `names` in the spread, without those that lack them."""
    parts = {
        table: grouped(
            (row for row in rows if row.keys() >= set(names)), lambda row: values_of(row, names)
        )
        for table, rows in tables.items()
    }
    return [{table: rows.get(key, []) for table, rows in parts.items()} for key in parts["spread"]]


def corpus_titles(corpora: list[Row]) -> dict[str, str]:
    """By corpus id. Two corpora never share a title."""
    titles = {}
    for row in corpora:
        notes = {
            "whitespace tokens": row["tokenizer"] == "whitespace",
            "lower-cased": row["lowercase"],
            "line boundaries": row["boundary"] == "line",
        }
        titles[row["corpus_id"]] = ", ".join([row["corpus"], *filter(notes.__getitem__, notes)])
    uses = Counter(titles.values())
    return {
        key: title if uses[title] == 1 else f"{title} [{key[:8]}]" for key, title in titles.items()
    }


def vocabulary(row: Row) -> str:
    return (
        "all words"
        if row["rare"] == "none"
        else f"V = {row['vocab']:,}" + ", rare words dropped" * (row["rare"] == "drop")
    )


def size(row: Row) -> str:
    pinned = f" besides those of {row['pinned']} [{row['pinned_id'][:4]}]" if row["pinned"] else ""
    return counted(row["max_classes"], "class") + pinned


def section_title(row: Row) -> str:
    return f"{vocabulary(row)}, {size(row)}"


def runner(row: Row) -> str:
    """A method, with its engine unless that is the default."""
    return f"{row['method']} (paper)" if row["engine"] == "paper" else str(row["method"])


def configuration(row: Row) -> str:
    return (
        f"{runner(row)} on {row['corpus']}, {vocabulary(row)}, "
        f"{counted(row['max_classes'], 'class')}"
        + (f", pinned by {row['pinned']}" if row["pinned"] else "")
    )
