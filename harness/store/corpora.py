"""Keep a corpus in a sweep's folder, so that later work does not need its files.

Its counts are one Parquet file. Its tagged sentences are another, for the metrics that teach.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harness.common.rows import Row
from harness.corpus.model import Corpus
from harness.corpus.running import NO_TAG, RunningText
from harness.corpus.table import CORPUS, as_table, from_table, row_groups
from harness.errors import HarnessError
from harness.store.parquet import Problem, column_names, read_file, write_file, writing
from harness.text.formats.conllu import TAG_KINDS
from harness.text.reading import Reading

_TEXTS = pa.schema({"sentence": pa.int64(), "token": pa.string(), "tag": pa.string()})


def _counts_path(sweep: Path, corpus_id: str) -> Path:
    return sweep / "corpora" / f"{corpus_id}.parquet"


def save_corpus(sweep: Path, corpus: Corpus) -> None:
    """Store a corpus in a sweep's folder, unless a sound copy is there."""
    path = _counts_path(sweep, corpus.id)
    if column_names(path) != CORPUS.names:
        with writing(path, CORPUS, statistics=False) as writer:
            for group in row_groups(as_table(corpus), corpus):
                writer.write_table(group)
    if corpus.tagged:
        _save_text(sweep, corpus.id, corpus.tagged)


def restore_corpus(sweep: Path, corpus_id: str, facts: Row) -> Corpus:
    """Load a sweep's counts. `facts` is a row of results, which has their name and reading."""
    table = read_file(_counts_path(sweep, corpus_id), CORPUS, _with_gold_columns)
    if isinstance(table, Problem):
        raise HarnessError(f"Cannot use {table.path}: {table.reason}. {table.remedy}")
    reading = Reading(facts["tokenizer"], facts["lowercase"], facts["boundary"])
    return from_table(table, facts["corpus"], reading)


def _with_gold_columns(table: pa.Table) -> pa.Table:
    """Format 1 kept no gold tags."""
    for field in CORPUS:
        if field.name.startswith(TAG_KINDS) and field.name not in table.column_names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table


def _text_path(sweep: Path, corpus_id: str) -> Path:
    return sweep / "texts" / f"{corpus_id}.parquet"


def _save_text(sweep: Path, corpus_id: str, text: RunningText) -> None:
    """Store the tokens and their gold tags in a sweep's folder, unless a sound copy is there."""
    if column_names(path := _text_path(sweep, corpus_id)) != _TEXTS.names:
        lengths = np.diff(text.sentence_starts)
        columns = [
            np.repeat(np.arange(lengths.size), lengths),
            pa.array(text.spellings, pa.string()).take(text.tokens),
            pa.array(text.tags, pa.string()).take(pa.array(text.gold, mask=text.gold == NO_TAG)),
        ]
        write_file(path, [pa.table(columns, schema=_TEXTS)], statistics=False)


def restore_text(sweep: Path, corpus_id: str) -> RunningText | None:
    """A sweep's tagged text, or None if it has no tags or an earlier release kept no text."""
    table = read_file(_text_path(sweep, corpus_id), _TEXTS)
    if isinstance(table, Problem):
        return None
    tokens, tags = (
        pc.dictionary_encode(table[name].cast(pa.string()).combine_chunks())
        for name in ("token", "tag")
    )
    starts = np.flatnonzero(np.diff(table["sentence"].to_numpy(), prepend=-1, append=-1))
    return RunningText(
        tokens.dictionary.to_pylist(),
        tokens.indices.to_numpy(),
        starts,
        starts,
        tags.dictionary.to_pylist(),
        tags.indices.fill_null(NO_TAG).to_numpy(),
    )
