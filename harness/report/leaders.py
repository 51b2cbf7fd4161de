"""The first screen of a report: the leaderboard, and the effects of parameters."""

from collections import Counter
from collections.abc import Callable, Iterator

from harness.common.params import spelt
from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.metrics.metric import Metric
from harness.render.document import Block, Table
from harness.render.figures import NOTHING, duration, fixed
from harness.report import names
from harness.stats.intervals import FEWEST
from harness.store.labels import short_name

_LINE = 80
_SHOWN, _SETTINGS_SHOWN = 20, 3


def boards(tables: Tables) -> list[list[Row]]:
    return list(grouped(tables["leaderboard"], lambda row: row["board"]).values())


def entrants(board: list[Row]) -> list[list[Row]]:
    """Each method's rows, best method first."""
    return list(grouped(board, lambda row: row["method"]).values())


def title(board: list[Row], metric: Metric) -> str:
    corpora = {row["corpus_id"]: row["corpus"] for row in board}
    where = board[0]["corpus"] if len(corpora) == 1 else f"{len(corpora)} corpora"
    pinned = " and pinned ones" if board[0]["pinned"] else ""
    size = counted(board[0]["max_classes"], "class")
    return f"Mean {names.in_unit(metric)}, on {where} at {size}{pinned}"


def _shown(row: Row, metric: Metric) -> Callable[[float], str]:
    if row["relative"]:
        return lambda value: fixed(100 * value, 1)
    return lambda value: names.score(value, metric)


def _estimate(row: Row, name: str, metric: Metric) -> str:
    if row[name] is None:
        return NOTHING
    shown, high = _shown(row, metric), row[f"{name}_high"]
    margin = shown(high - row[name]) if high is not None else ""
    return shown(row[name]).replace("-", "−") + (f" ±{margin}" if margin.strip("0.") else "")


def leaderboard(tables: Tables, full: bool) -> Iterator[Block]:
    for board in boards(tables):
        metric, ranked = names.metric(tables, board[0]["metric"]), entrants(board)
        shown = ranked if full or len(ranked) <= _SHOWN else _best_of_each(ranked)[:_SHOWN]
        firsts, sharing = [own[0] for own in shown], Counter(own[0]["place"] for own in ranked)
        places = [
            f"{r['place']}{'=' * (sharing[r['place']] > 1)}" if r["place"] else NOTHING
            for r in firsts
        ]
        left = {"": places, "method": [row["method"] for row in firsts]}
        cells = _by_corpus(board, shown, metric)
        right = {
            **({"rank": [fixed(row["mean_rank"], 1) for row in firsts]} if cells else {}),
            "% of best" if board[0]["relative"] else "mean": [
                _estimate(r, "score", metric) for r in firsts
            ],
            "gap": [_estimate(row, "gap", metric) for row in firsts],
            "time": [
                duration(r["total_seconds"]) + "†" * r["whole_process"] if r["place"] else NOTHING
                for r in firsts
            ],
        }
        note = _note(board, len(cells), len(ranked) - len(shown))
        if _width(left | cells | right) <= _LINE:
            yield _table(title(board, metric), left | cells | right, note)
            continue
        yield _table(title(board, metric), left | right, note)
        part: dict[str, list[str]] = {}
        for name, column in cells.items():
            if part and _width(left | part | {name: column}) > _LINE:
                yield _table("", left | part)
                part = {}
            part[name] = column
        yield from [_table("", left | part)] * bool(part)


def _best_of_each(ranked: list[list[Row]]) -> list[list[Row]]:
    """So that one method's many settings do not crowd out the others."""
    seen, kept = Counter[str](), []
    for own in ranked:
        seen[method := own[0]["method"].split("/")[0]] += 1
        kept += [own] * (seen[method] <= _SETTINGS_SHOWN)
    return kept


def _by_corpus(board: list[Row], shown: list[list[Row]], metric: Metric) -> dict[str, list[str]]:
    corpora = {row["corpus_id"]: short_name(row["corpus"]) for row in board}
    uses, columns = Counter(corpora.values()), {}
    for key, name in corpora.items() if len(corpora) > 1 else ():
        is_taken = uses[name] > 1 or name in ("", "method", "mean", "gap", "time", "rank")
        found = [next((row for row in own if row["corpus_id"] == key), None) for own in shown]
        columns[f"{name} [{key[:6]}]" if is_taken else name] = [
            names.score(row["mean"], metric) + " *"[row["standing"] != "behind"] if row else NOTHING
            for row in found
        ]
    return columns


def _width(columns: dict[str, list[str]]) -> int:
    return sum(2 + max(map(len, (name, *cells))) for name, cells in columns.items()) - 2


def _table(caption: str, columns: dict[str, list[str]], note: str = "") -> Table:
    return Table(
        caption, list(columns), list(map(list, zip(*columns.values(), strict=True))), "rl", note
    )


def _note(board: list[Row], corpora: int, hidden: int) -> str:
    parts = {
        "± is a 95% interval over seeds": True,
        ", and for the gap to the first over corpora too": corpora >= FEWEST,
        ". = marks methods that cannot be told apart": True,
        ", and * those tied with the best on a corpus": bool(corpora),
        ". Rank is the mean over corpora, and time the sum": bool(corpora),
        ". † is a whole process": any(row["whole_process"] for row in board),
        f". --full shows {hidden:,} more": bool(hidden),
    }
    return "".join(text for text, applies in parts.items() if applies) + "."


def parameters(tables: Tables) -> Iterator[Block]:
    for (_, method), rows in grouped(
        tables["parameters"], lambda r: (r["board"], r["method"])
    ).items():
        metric, size = (
            names.metric(tables, rows[0]["metric"]),
            counted(rows[0]["max_classes"], "class"),
        )
        what = (
            f"{metric.title}, % of each corpus's best"
            if rows[0]["relative"]
            else names.in_unit(metric)
        )
        lines = [
            [
                row["parameter"],
                "unset" if row["value"] is None else spelt(row["value"]),
                _estimate(row, "score", metric),
                _shown(row, metric)(row["best"]),
                duration(row["seconds"]),
            ]
            for row in rows
        ]
        note = "The mean and the best are over the values of the other parameters."
        yield Table(
            f"Parameters of {method} at {size}: {what}",
            ["parameter", "value", "mean", "best", "time"],
            lines,
            "ll",
            note * any(row["configurations"] > 1 for row in rows),
        )
