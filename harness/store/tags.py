"""Fetch the tags of a few trials without reading everyone else's.

A trial whose tags its sweep did not keep is run again from its seed.
"""

import contextlib
import dataclasses
import json
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harness.classes.entries import Entry
from harness.classes.model import Classes, Origin
from harness.common.params import BY_LETTERS
from harness.common.rows import Row
from harness.corpus.model import Corpus
from harness.errors import HarnessError, notices
from harness.methods import METHODS, built_in
from harness.store.corpora import restore_corpus
from harness.store.parquet import Problem, attempt
from harness.store.schema import TAGS
from harness.store.stored import StoredTrial
from tagkernels.core.arrays import Ints

if TYPE_CHECKING:
    from harness.trial.identity import Config


def read_tags(trials: Iterable[StoredTrial]) -> dict[str, pa.Table]:
    """Each trial's rows of the tags table, by its id."""
    wanted: dict[Path, set[str]] = defaultdict(set)
    tables: dict[str, pa.Table] = {}
    for trial in trials:
        if trial.has_tags:
            wanted[trial.tags_file].add(trial.id)
        else:
            tables[trial.id] = _recomputed_tags(trial)
    for path, ids in wanted.items():
        rows = attempt(path, TAGS, partial(_rows_of, ids=pa.array(sorted(ids))))
        if isinstance(rows, Problem):
            remedy = "Delete it, and run the sweep's command again."
            raise HarnessError(
                f"Cannot use {path}: {rows.reason}. "
                f"{remedy if rows.kind == 'corrupt' else rows.remedy}"
            )
        tables |= {trial: rows.filter(pc.equal(rows["trial_id"], trial)) for trial in ids}
    return tables


def _rows_of(file: pq.ParquetFile, ids: pa.Array) -> pa.Table:
    parts = []
    for group in range(file.num_row_groups):
        owners = file.read_row_group(group, ["trial_id"], use_threads=False)[
            "trial_id"
        ].combine_chunks()
        is_wanted = pc.is_in(owners.dictionary, ids).take(owners.indices)
        if is_wanted.true_count:
            parts.append(
                file.read_row_group(group, TAGS.names, use_threads=False)
                .filter(is_wanted)
                .cast(TAGS)
            )
    return pa.concat_tables(parts)


def encoded_tags(tags: pa.Table) -> tuple[list[str], Ints]:
    """The distinct tags in rows of the tags table, and which of them each row has."""
    encoded = tags["tag"].combine_chunks().dictionary_encode()
    return encoded.dictionary.to_pylist(), np.array(encoded.indices, np.int64)


def stored_classes(trial: StoredTrial, level: int | None) -> Classes:
    """A stored trial's classes, at `level` or else at its last."""
    *earlier, last = trial.results()
    tags = read_tags([trial])[trial.id]
    columns = (tags[name].to_pylist() for name in ("word", "kind", "count", "tag"))
    origin = Origin(last, tuple(earlier), partial(_corpus_if_any, trial.sweep, last))
    classes = Classes(map(Entry, *columns), origin)
    if last["whole_acmi"] is None:
        notices.warning("Rare words have no tags: that sweep ran with --no-whole-vocabulary.")
    return classes.cut(level) if level else classes


def _corpus_if_any(sweep: Path, trial: Row) -> Corpus | None:
    """The last level's tags can be had without it."""
    with contextlib.suppress(HarnessError):
        return restore_corpus(sweep, trial["corpus_id"], trial)
    return None


def can_recompute(config: "Config") -> bool:
    """Whether the sweep's folder holds all that decides the trial."""
    is_ours = config.method.name in METHODS and not config.method.whole_process
    return is_ours and not (config.order_id or config.start or config.setting.pinned.classes)


def _recomputed_tags(trial: StoredTrial) -> pa.Table:
    """Run a trial again for its tags, and check them against the classes that it first found."""
    # These load Numba, which an export of stored tags does without.
    from harness.corpus.items import make_items
    from harness.corpus.model import Pinned
    from harness.corpus.spelling import spellings_of
    from harness.store.encoding import TagsEncoder
    from harness.trial.identity import Config, Setting, Trial
    from harness.trial.running import run_trial

    rows = trial.results()
    row, method = rows[-1], built_in(rows[-1]["method"])
    params = {p.name: p.default for p in method.parameters} | json.loads(row["params"])
    corpus = restore_corpus(trial.sweep, row["corpus_id"], row)
    runs = {method.definition: method.run, **dict(method.earlier)}
    if not (run := runs.get(row["definition"].removeprefix(BY_LETTERS))):
        raise _changed(row)
    method = dataclasses.replace(method, run=run)
    notices.info(f"The tags of trial {trial.id} were not kept; running it again from its seed.")
    if method.needs(**params).spellings:
        by_letters = row["definition"].startswith(BY_LETTERS)
        corpus = dataclasses.replace(corpus, spellings=spellings_of(corpus.words, by_letters))
    setting = Setting(row["corpus_id"], row["vocab"], row["rare"], Pinned())
    is_whole = row["whole_acmi"] is not None
    config = Config(setting, method, params, row["max_classes"], row["levels"], is_whole)
    items = make_items(corpus, setting.vocab, setting.rare, setting.pinned)
    outcome = run_trial(items, Trial(config, row["seed"]), ())
    if [level["partition"] for level in outcome.levels] != [old["partition"] for old in rows]:
        raise _changed(row)
    return TagsEncoder(lambda _: items, {}).table(config, {trial.id: outcome.tags}).cast(TAGS)


def _changed(row: Row) -> HarnessError:
    return HarnessError(
        f"The tags of trial {row['trial_id']} were not kept, and {row['method']} now gives other "
        f"classes for its seed. Export it with harness {row['build']}, or choose another trial."
    )
