"""A corpus's counts, kept with the sweep so that evaluation does not need the text."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harness.common.files import replacing
from harness.corpus.model import Corpus, Pairs, Reading
from harness.errors import HarnessError
from harness.store.batches import Damage, read_file
from harness.store.schema import CORPUS
from harness.text.tokens import LINE_END
from tagkernels.arrays import starts_of


def _path(sweep: Path, corpus_id: str) -> Path:
    return sweep / "corpora" / f"{corpus_id}.parquet"


def save_corpus(sweep: Path, corpus: Corpus) -> None:
    path = _path(sweep, corpus.id)
    if not isinstance(read_file(path, CORPUS, []), Damage):
        return
    offsets = starts_of(corpus.bigrams.first, len(corpus.words)).astype(np.int32)
    lists = [pa.ListArray.from_arrays(offsets, values) for values in corpus.bigrams[1:]]
    with replacing(path) as file:
        table = pa.table([corpus.words, corpus.counts, *lists], CORPUS.names).cast(CORPUS)
        pq.write_table(table, file, compression="zstd", write_page_checksum=True)


def restore_corpus(sweep: Path, corpus_id: str, name: str, reading: Reading) -> Corpus:
    table = read_file(_path(sweep, corpus_id), CORPUS)
    if isinstance(table, Damage):
        raise HarnessError(
            f"Cannot use {table.path}: {table.reason}. Run the sweep's command again."
        )
    words = table["word"].cast(pa.string()).to_pylist()
    bigrams = Pairs(
        np.repeat(np.arange(len(words)), pc.list_value_length(table["followers"]).to_numpy()),
        pc.list_flatten(table["followers"]).to_numpy(),
        pc.list_flatten(table["follower_counts"]).to_numpy(),
    )
    types = len(words) - (words[-1] == LINE_END)
    return Corpus(name, reading, words, types, table["count"].to_numpy(), bigrams)
