"""The leaderboard of one metric, and the effects of parameters."""

from collections import Counter
from collections.abc import Callable, Iterator

from harness.common.params import spelt
from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.metrics.acmi import TRAINING
from harness.metrics.metric import Metric
from harness.render.document import Block, Table
from harness.render.numbers import NOTHING, duration, fixed
from harness.render.shortening import cells, shortened
from harness.reporting import names
from harness.reporting.columns import LINE, fitted, width
from harness.reporting.provenance import vocabulary
from harness.stats.intervals import FEWEST, RELIABLE, Interval
from harness.store.labels import short_name

_SHOWN, _SETTINGS_SHOWN = 20, 3
_LONGEST_NAME = 20


def boards(tables: Tables) -> list[list[Row]]:
    """The leaderboard's rows, in a list for each board."""
    return list(grouped(tables["leaderboard"], lambda row: row["board"]).values())


def by_board(tables: Tables) -> list[dict[Metric, list[Row]]]:
    """Each board's ranking by each metric, the leading one first."""
    return [
        {
            names.metric(tables, name): own
            for name, own in grouped(rows, lambda row: str(row["metric"])).items()
        }
        for rows in grouped(tables["rankings"], lambda row: row["board"]).values()
    ]


def entrants(board: list[Row]) -> list[list[Row]]:
    """Group a board's rows by method, best method first."""
    return list(grouped(board, lambda row: row["method"]).values())


def shown_entrants(board: list[Row], full: bool) -> list[list[Row]]:
    """The entrants to list. Of many, each method keeps its best few, to leave room for others."""
    ranked, seen, kept = entrants(board), Counter[str](), []
    if full or len(ranked) <= _SHOWN:
        return ranked
    for own in ranked:
        seen[method := own[0]["method"].split("/")[0]] += 1
        kept += [own] * (seen[method] <= _SETTINGS_SHOWN)
    return kept[:_SHOWN]


def corpora_of(board: list[Row]) -> dict[str, str]:
    """A name for each that fits the head of a column, by its id. No two are the same."""
    whole = {row["corpus_id"]: row["corpus"] for row in board}
    sharing = Counter(map(short_name, set(whole.values())))
    plain = {k: short_name(n) if sharing[short_name(n)] == 1 else n for k, n in whole.items()}
    short = {key: _abridged(name, set(plain.values())) for key, name in plain.items()}
    uses = Counter([*short.values(), "method", "mean", "gap", "time", "rank"])
    return {key: name + f" [{key[:6]}]" * (uses[name] > 1) for key, name in short.items()}


def _abridged(name: str, every: set[str]) -> str:
    """A long name loses its middle or, if it would then look like another, their common start."""
    if cells(name) <= _LONGEST_NAME:
        return name
    alike = [n for n in every if shortened(n, _LONGEST_NAME) == shortened(name, _LONGEST_NAME)]
    if len(alike) > 1:
        shared = next(k for k in range(len(name) + 1) if len({n[: k + 1] for n in alike}) > 1)
        name = "…" + name[max(0, shared - 3) :]
    return shortened(name, _LONGEST_NAME)


def where(board: list[Row]) -> str:
    """The corpus's name, or how many there are."""
    corpora = len({row["corpus_id"] for row in board})
    name: str = board[0]["corpus"] if corpora == 1 else f"{corpora} corpora"
    return name + " as an earlier release read it" * bool(board[0]["reread"])


def size(board: list[Row]) -> str:
    return counted(board[0]["max_classes"], "class") + " and pinned ones" * bool(board[0]["pinned"])


def clustered(board: list[Row]) -> str:
    """Such as " with V = 60" for training ACMI, which is ranked apart at each V."""
    first, *others = {vocabulary(row) for row in board}
    is_apart = board[0]["metric"] == TRAINING.name and not others and board[0]["rare"] != "none"
    return f" with {first}" * is_apart


def scope(board: list[Row]) -> str:
    """Such as "4 corpora at 45 classes"."""
    return f"{where(board)} at {size(board)}{clustered(board)}"


def title(board: list[Row], metric: Metric) -> str:
    return f"Mean {names.in_unit(metric)}, on {scope(board)}"


def shown(row: Row, metric: Metric) -> Callable[[float], str]:
    """How to print a score or a gap of this row's board."""
    if row["relative"]:
        return lambda value: fixed(100 * value, 1)
    return lambda value: names.score(value, metric)


def total_time(row: Row) -> str:
    """A ranked method's time, with † if it is that of a whole process."""
    return duration(row["total_seconds"]) + "†" * row["whole_process"] if row["place"] else NOTHING


def _estimate(row: Row, name: str, metric: Metric) -> str:
    if row[name] is None:
        return NOTHING
    as_text, high = shown(row, metric), row[f"{name}_high"]
    margin = as_text(high - row[name]) if high is not None else ""
    return as_text(row[name]).replace("-", "−") + (f" ±{margin}" if margin.strip("0.") else "")


def leaderboard(board: list[Row], metric: Metric, full: bool) -> Iterator[Block]:
    """One board as a table of methods against corpora, with what its intervals support."""
    ranked, listed = entrants(board), shown_entrants(board, full)
    firsts, sharing = [own[0] for own in listed], Counter(own[0]["place"] for own in ranked)
    places = [_place(row, sharing, _has_rival(board)) for row in firsts]
    left = {"": places, "method": [row["method"] for row in firsts]}
    scores = _by_corpus(board, listed, metric)
    right = {
        **({"rank": [fixed(row["mean_rank"], 1) for row in firsts]} if scores else {}),
        "% of best" if board[0]["relative"] else "mean": [
            _estimate(row, "score", metric) for row in firsts
        ],
        "gap": [_estimate(row, "gap", metric) for row in firsts],
        "time": list(map(total_time, firsts)),
    }
    note = _note(board, "".join(places), len(ranked) - len(listed))
    if not scores or width(left | scores | right) <= LINE:
        yield from fitted(title(board, metric), left, scores | right, note)
    else:
        yield from fitted(title(board, metric), left, right)
        yield from fitted(f"Mean {names.in_unit(metric)}, by corpus", left, scores, note)


def _has_rival(board: list[Row]) -> bool:
    return len({row["method"] for row in board if row["place"]}) > 1


def _place(row: Row, sharing: Counter[int], has_rival: bool) -> str:
    if not row["place"]:
        return NOTHING
    is_untested = has_rival and row["score_low"] is None
    return f"{row['place']}{'=' * (sharing[row['place']] > 1)}{'?' * is_untested}"


def _by_corpus(board: list[Row], listed: list[list[Row]], metric: Metric) -> dict[str, list[str]]:
    def cell(own: list[Row], corpus: str) -> str:
        for row in own:
            if row["corpus_id"] == corpus:
                return "*" * (row["standing"] in ("best", "tied")) + names.score(
                    row["mean"], metric
                )
        return NOTHING

    corpora = corpora_of(board)
    columns = {name: [cell(own, key) for own in listed] for key, name in corpora.items()}
    return columns if len(corpora) > 1 else {}


def _note(board: list[Row], places: str, hidden: int) -> str:
    seeded = [row for row in board if not row["deterministic"] and row["n"] >= FEWEST]
    is_several = len(corpora_of(board)) > 1
    parts = {
        "± is a 95% interval over seeds": bool(seeded),
        "these few can miss a rare optimum, and then it is too narrow": any(
            row["n"] < RELIABLE or row["min"] == row["max"] for row in seeded
        ),
        "= marks a shared place": "=" in places,
        f"? marks a place that was not tested, which takes {FEWEST} seeds": "?" in places,
        "* marks the best on a corpus, and those tied with it": is_several,
        "rank is the mean over corpora, and time the sum": is_several,
        "† is a whole process": any(row["whole_process"] for row in board),
        f"--full shows {hidden:,} more": bool(hidden),
    }
    note = "; ".join(text for text, applies in parts.items() if applies)
    whole = {row["corpus_id"]: row["corpus"] for row in board}
    keys = [
        f"{name} is {whole[key]}."
        for key, name in corpora_of(board).items()
        if is_several and "…" in name
    ]
    return " ".join([f"{note}."] * bool(note) + keys)


def verdict(board: list[Row], metric: Metric) -> str:
    """Who leads on these corpora, judged by the seeds; then what that says of other corpora."""
    first, *others = [own[0] for own in entrants(board) if own[0]["place"]]
    unranked = [own for own in entrants(board) if not own[0]["place"]]
    ground = f"By {metric.title} on {scope(board)}"
    ground += ", of the methods that ran on every corpus" * bool(unranked)
    level = [row["method"] for row in others if is_tied(row)]
    untested = [row["method"] for row in others if row["gap_low"] is None]
    if not others:
        claim = "has no rival here"
    elif untested:
        claim = f"comes first, with too few seeds to test that against {names.some(untested, 4)}"
    elif level:
        claim = f"comes first, but cannot be told from {names.some(level, 4)}"
    else:
        claim = "is ahead of every other method"
    sentences = [f"{ground}, {first['method']} {claim}."]
    if others and (corpora := len(corpora_of(board))) > 1:
        sentences.append(_across_corpora(others[0], corpora, metric))
    for own in unranked:
        if wins := sum(row["standing"] == "best" for row in own):
            sentences.append(
                f"But {own[0]['method']}, which is not ranked, is best on {wins} of the "
                f"{len(own)} on which it ran."
            )
    return " ".join(sentences)


def is_tied(row: Row) -> bool:
    """Whether the interval of a method's gap to the first holds zero."""
    return Interval(row["gap"], row["gap_low"], row["gap_high"]).holds(0)


def _across_corpora(second: Row, corpora: int, metric: Metric) -> str:
    wins = f"Against {second['method']} it is ahead on {second['first_ahead_on']} of {corpora}."
    if second["gap_elsewhere_low"] is None:
        return wins
    leads = sorted(-metric.sign * second[f"gap_elsewhere_{end}"] for end in ("low", "high"))
    low, high = (shown(second, metric)(lead).replace("-", "−") for lead in leads)
    unit = "points" if second["relative"] or metric.unit == "%" else metric.unit
    return (
        f"{wins} On other corpora like these, its mean lead would be "
        f"{f'{low} to {high} {unit}'.strip()} (95% interval over corpora)."
    )


def parameters(tables: Tables) -> Iterator[Block]:
    """A table for each method whose parameters were swept."""
    for (_, method), rows in grouped(
        tables["parameters"], lambda r: (r["board"], r["method"])
    ).items():
        metric = names.metric(tables, rows[0]["metric"])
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
                shown(row, metric)(row["best"]),
                duration(row["seconds"]),
            ]
            for row in rows
        ]
        note = "The mean and the best are over the values of the other parameters."
        yield Table(
            f"Parameters of {method} at {counted(rows[0]['max_classes'], 'class')}: {what}",
            ["parameter", "value", "mean", "best", "time"],
            lines,
            "ll",
            note * any(row["configurations"] > 1 for row in rows),
        )
