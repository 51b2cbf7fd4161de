"""The tables for one setting at one number of classes."""

from collections.abc import Callable, Iterator

from harness.common.rows import Row, Tables, grouped
from harness.errors import counted
from harness.methods import BASELINE
from harness.metrics.elman import GRADES
from harness.render.document import Block, Bullets, Paragraph, Table
from harness.render.figures import duration, fixed, relative, significant, strip, times
from harness.report import names

_LINE = 80
_MISPLACED_SHOWN = 6


def spread(section: Tables) -> Iterator[Block]:
    rows = section["spread"]
    low, high = min(row["min"] for row in rows), max(row["max"] for row in rows)
    axis = f"{low:.4f}".ljust(len(rows[0]["histogram"]) - 7) + f"{high:7.4f}"
    yield Table(
        f"ACMI at level {rows[0]['level']}, in bits",
        ["method", "n", "min", "median", "max", "optima", "classes", axis],
        [
            [
                row["method"],
                f"{row['n']}",
                *(fixed(row[name]) for name in ("min", "median", "max")),
                f"{row['optima']}",
                f"{row['classes']:.0f}",
                strip(row["histogram"]),
            ]
            for row in rows
        ],
        "lrrrrrrs",
    )
    if remarks := [*_standings(rows), *_stability(section["stability"])]:
        yield Bullets(remarks)


def _standings(rows: list[Row]) -> Iterator[str]:
    for row in rows:
        if row["deterministic"] and row["m_restarts"]:
            yield (
                f"{row['method']} beats {row['m_restarts_below']:,} of {BASELINE}'s "
                f"{counted(row['m_restarts'], 'restart')} and loses to "
                f"{row['m_restarts_above']:,}; it is "
                f"{relative(row['median'], row['m_median'])} their median."
            )


def _stability(rows: list[Row]) -> Iterator[str]:
    if rows:
        scores = ", ".join(f"{row['method']} {row['adjusted_rand']:.2f}" for row in rows)
        yield f"Stability across restarts (adjusted Rand; 1 is identical): {scores}."


def by_level(
    caption: str, rows: list[Row], label: Callable[[Row], str], cell: Callable[[Row], str]
) -> Iterator[Block]:
    """Levels run across, as in the paper, in as many tables as the width needs."""
    if not rows:
        return
    lines = {name: list(map(cell, line)) for name, line in grouped(rows, label).items()}
    levels = max(map(len, lines.values()))
    widths = [2 + max(len(line[level]) for line in lines.values()) for level in range(levels)]
    room, begin = _LINE - min(20, max(6, *map(len, lines))), 0
    while begin < levels:
        end = max(k for k in range(begin + 1, levels + 1) if sum(widths[begin:k]) <= room)
        header = ["level", *map(str, range(begin + 1, end + 1))]
        yield Table(
            "" if begin else caption,
            header,
            [[name, *line[begin:end]] for name, line in lines.items()],
        )
        begin = end


def _method(row: Row) -> str:
    return str(row["method"])


def quality(section: Tables) -> Iterator[Block]:
    levels = section["levels"]
    if len(levels) > len(section["spread"]):
        yield from by_level(
            "Median ACMI by level", levels, _method, lambda row: fixed(row["acmi"], 2)
        )
    gold = [row for row in levels if row["v_measure"] is not None]
    yield from by_level(
        "Median many-to-one accuracy against gold tags, %",
        gold,
        _method,
        lambda row: fixed(100 * row["many_to_one"], 1),
    )
    yield from by_level(
        "Median V-measure against gold tags, %",
        gold,
        _method,
        lambda row: fixed(100 * row["v_measure"], 1),
    )
    if rows := section["perplexity"]:
        caption = f"Perplexity of the best restart on {rows[0]['heldout']}"
        yield from by_level(caption, rows, _method, lambda row: significant(row["perplexity"]))
        yield Paragraph(
            f"Without classes it is {significant(rows[0]['unigram_perplexity'])}. "
            f"Unknown words, {rows[0]['unknown_share']:.1%} of that text, are not scored."
        )
    if rows := section["elman"]:
        yield Table(
            "Restarts by level of error against Elman's grammar",
            ["method", *GRADES, "most often misplaced"],
            [
                [
                    row["method"],
                    *(str(row[grade]) for grade in GRADES),
                    " ".join(row["misplaced"].split()[:_MISPLACED_SHOWN]),
                ]
                for row in rows
            ],
            "lrrrrl",
        )


def speed(section: Tables) -> Iterator[Block]:
    for engine, rows in grouped(section["timing"], lambda row: row["engine"]).items():
        unit, scale = ("s", 1) if max(row["seconds"] for row in rows) >= 100 else ("ms", 1000)
        shown = [
            row | {"time": significant(row["seconds"] * scale).replace(",", "")} for row in rows
        ]
        yield from by_level(
            f"Cumulative time on the {engine} engine, median {unit}",
            shown,
            _method,
            lambda row: str(row["time"]),
        )
        if ratios := [row for row in rows if row["ratio"]]:
            yield _ratios(engine, ratios)


def _ratios(engine: str, rows: list[Row]) -> Table:
    header = [
        name
        for method in dict.fromkeys(map(_method, rows))
        for name in (f"{method}: time", "evals")
    ]
    lines = [
        [str(level)]
        + [
            cell
            for row in line
            for cell in (
                times(row["ratio"], row["ratio_low"], row["ratio_high"]),
                times(row["evaluations_ratio"]),
            )
        ]
        for level, line in grouped(rows, lambda row: row["level"]).items()
    ]
    return Table(
        f"Speed ratio to {BASELINE} on the {engine} engine (95% interval), and in evaluations",
        ["level", *header],
        lines,
        "r",
    )


def restarts(section: Tables) -> Iterator[Block]:
    methods = grouped(section["restarts"], names.runner)
    for budgets, chosen in grouped(
        methods.values(), lambda rows: tuple(row["n"] for row in rows)
    ).items():
        lines = []
        for rows in chosen:
            lines.append([names.runner(rows[0]), *(fixed(row["acmi"]) for row in rows)])
            lines.append(["", *(duration(row["seconds"]) for row in rows)])
        yield Table(
            "Expected best ACMI of n restarts, and their time",
            ["n", *(f"{n:,}" for n in budgets)],
            lines,
        )
