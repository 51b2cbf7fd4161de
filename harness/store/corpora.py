"""A corpus's counts as one Parquet file, so that later work does not need the text."""

import itertools
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harness.common.rows import Row
from harness.corpus.model import Corpus, Gold, Pairs, Reading
from harness.errors import HarnessError
from harness.store.parquet import Problem, column_names, read_file, writing
from harness.store.schema import CORPUS
from harness.text.conllu import TAG_KINDS
from harness.text.tokens import LINE_END
from tagkernels.arrays import Ints

_BIGRAMS_IN_A_GROUP = 1 << 24
_NO_PAIRS = Pairs(*[np.zeros(0, np.int64)] * 3)


def _path(sweep: Path, corpus_id: str) -> Path:
    return sweep / "corpora" / f"{corpus_id}.parquet"


def save_corpus(sweep: Path, corpus: Corpus) -> None:
    path = _path(sweep, corpus.id)
    if column_names(path) == CORPUS.names:
        return
    words = len(corpus.words)
    columns = [corpus.words, corpus.counts, *_lists(corpus.bigrams, corpus.bigrams.second, words)]
    for kind in TAG_KINDS:
        tags, tokens = corpus.gold.get(kind, Gold([], _NO_PAIRS))
        columns += _lists(tokens, pa.array(tags, pa.string()).take(tokens.second), words)
    table = pa.table(columns, CORPUS.names).cast(CORPUS)
    # Readers count a row group's list items in 32 bits.
    starts = np.unique([0, *corpus.bigrams.first[::_BIGRAMS_IN_A_GROUP], words])
    with writing(path, CORPUS, statistics=False) as writer:
        for start, end in itertools.pairwise(starts):
            writer.write_table(table.slice(start, end - start))


def _lists(pairs: Pairs, seconds: Ints | pa.Array, words: int) -> list[pa.Array]:
    offsets = np.searchsorted(pairs.first, np.arange(words + 1))
    return [pa.LargeListArray.from_arrays(offsets, values) for values in (seconds, pairs.counts)]


def restore_corpus(sweep: Path, corpus_id: str, facts: Row) -> Corpus:
    """`facts` is a row of results, which says what it was called and how it was read."""
    table = read_file(_path(sweep, corpus_id), CORPUS, _with_gold_columns)
    if isinstance(table, Problem):
        raise HarnessError(f"Cannot use {table.path}: {table.reason}. {table.remedy}")
    words = table["word"].cast(pa.string()).to_pylist()
    first, followers, counts = _flat(table["followers"], table["follower_counts"])
    gold = {}
    for kind in TAG_KINDS:
        word, tags, tokens = _flat(table[f"{kind}_tags"], table[f"{kind}_counts"])
        if word.size:
            tags = tags.combine_chunks().dictionary_encode()
            pairs = Pairs(word, tags.indices.to_numpy().astype(np.int64), tokens)
            gold[kind] = Gold(tags.dictionary.to_pylist(), pairs)
    return Corpus(
        facts["corpus"],
        Reading(facts["tokenizer"], facts["lowercase"], facts["boundary"]),
        words,
        len(words) - (words[-1] == LINE_END),
        table["count"].to_numpy(),
        Pairs(first, followers.to_numpy(), counts),
        gold,
    )


def _flat(values: pa.ChunkedArray, counts: pa.ChunkedArray) -> tuple[Ints, pa.ChunkedArray, Ints]:
    sizes = pc.list_value_length(values).fill_null(0).to_numpy()
    rows = np.repeat(np.arange(sizes.size), sizes)
    return rows, pc.list_flatten(values), pc.list_flatten(counts).to_numpy()


def _with_gold_columns(table: pa.Table) -> pa.Table:
    """Format 1 kept no gold tags."""
    for field in CORPUS:
        if field.name.startswith(TAG_KINDS) and field.name not in table.column_names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table
