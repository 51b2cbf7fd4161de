"""harness list"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from harness.cli.output import publish
from harness.cli.parser import given
from harness.common.rows import Row, grouped
from harness.errors import counted
from harness.render.document import Block, Bullets, Paragraph, Table
from harness.render.numbers import duration, fixed, size_on_disk
from harness.reporting import names
from harness.stats import inventory
from harness.stats.teaching import teaching_trials
from harness.store.filters import EVERY_FILTER, Filter
from harness.store.reader import find_sweeps, read_runs

_SCORING = {"stops": "scored at", "new_text": "new text", "proofread": "proofread"}
"""What may differ between two trials of one recipe and seed, each with its heading."""


def main(arguments: Namespace) -> int:
    if (filters := given(arguments, EVERY_FILTER)) or arguments.trials:
        runs = read_runs(arguments.runs, Filter(filters))
        runs.announce()
        rows = list(inventory.trials(runs))
        tables, blocks = {"trials": rows}, list(_trials(rows))
        if taught := list(teaching_trials(runs.curves)):
            tables["teaching_trials"] = taught
            blocks = [*_teaching_trials(taught), *blocks * bool(rows)]
        publish(arguments, tables, blocks)
        return 0
    rows = []
    for folder in find_sweeps(Path(arguments.runs)):
        runs = read_runs(folder, Filter({}))
        runs.announce()
        rows.append(inventory.described(folder, runs))
    publish(arguments, {"sweeps": rows}, _sweeps(rows))
    return 0


def _sweeps(rows: list[Row]) -> Iterator[Block]:
    lines = [
        [
            row["sweep"],
            names.moment(row["last_run"]),
            *(f"{row[name]:,}" for name in ("done", "failed", "missing")),
            size_on_disk(row["bytes"]),
            "running"
            if row["running"]
            else "unfinished"
            if row["missing"] or row["failed"]
            else "done",
        ]
        for row in rows
    ]
    header = ["sweep", "last run, UTC", "done", "failed", "missing", "size", "state"]
    yield Table("Sweeps", header, lines, "llrrrrl")
    yield Bullets(
        [
            f"{row['sweep']}: {names.some(row['methods'])} on {names.some(row['corpora'])}; ran on "
            f"{names.some(row['hosts'])}."
            for row in rows
        ]
    )


def _teaching_trials(rows: list[Row]) -> Iterator[Block]:
    for corpus_id, own in grouped(rows, lambda row: row["corpus_id"]).items():
        alike = grouped(own, lambda row: (row["recipe"], row["seed"])).values()
        apart = [k for k in _SCORING if any(len({r[k] for r in rows}) > 1 for rows in alike)]
        lines = [
            [row["trial_id"], row["recipe"], str(row["seed"]), *(str(row[k]) for k in apart)]
            + (
                ["failed", "", ""]
                if row["failure"]
                else [
                    f"{row['answers']:,}",
                    f"{row['accuracy']:.1%}",
                    duration(row["total_seconds"]),
                ]
            )
            + [row["sweep"]]
            for row in own
        ]
        header = ["trial", "recipe", "seed", *(_SCORING[k] for k in apart)]
        header += ["answers", "accuracy", "time", "sweep"]
        title = f"{own[0]['corpus']} [{corpus_id[:8]}]: teaching"
        yield Table(title, header, lines, f"llr{'r' * len(apart)}rrrl")
    yield Paragraph(f"{counted(len(rows), 'teaching trial')}.")


def _trials(rows: list[Row]) -> Iterator[Block]:
    sections = grouped(rows, lambda row: (row["corpus_id"], row["pinned"], names.listed_size(row)))
    for (corpus_id, _, title), own in sections.items():
        lines = [
            [
                row["trial_id"],
                names.runner(row),
                str(row["seed"]),
                *(
                    (fixed(row["whole_acmi"]), duration(row["total_seconds"]), row["sweep"])
                    if not row["failure"]
                    else ("failed", "", "")
                ),
            ]
            for row in own
        ]
        header = ["trial", "method", "seed", "ACMI, all words", "time", "sweep"]
        yield Table(f"{own[0]['corpus']} [{corpus_id[:8]}]: {title}", header, lines, "llrrrl")
    yield Paragraph(f"{counted(len(rows), 'trial')}. `harness export --trial ID` takes one away.")
