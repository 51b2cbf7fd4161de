"""The file of `harness count`: a corpus that need not be counted again."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from harness import limits
from harness.common.files import check_input, replacing
from harness.corpus.model import Corpus, Gold, Needs, Pairs
from harness.errors import HarnessError
from harness.text.reading import TOKEN_OPTIONS, Reading

_KEY = b"structured-tag-harness counts"
_VERSION = 1
_FOOTER_BYTES = 1 << 20


def is_saved(path: str) -> bool:
    """Whether a file holds counts. It looks for our names in the footer, without Arrow."""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            if file.read(4) != b"PAR1":
                return False
            file.seek(max(0, Path(path).stat().st_size - _FOOTER_BYTES))
            footer = file.read()
            return _KEY in footer or b"follower_counts" in footer
    except OSError:
        return False


def save(path: Path, corpus: Corpus) -> None:
    import pyarrow.parquet as pq

    from harness.corpus.table import as_table, row_groups, with_distant

    facts = {
        "version": _VERSION,
        "name": corpus.name,
        "id": corpus.id,
        "reading": {name: getattr(corpus.reading, name) for name in TOKEN_OPTIONS},
        "tags": {kind: gold.tags for kind, gold in corpus.gold.items()},
    }
    table = with_distant(as_table(corpus), corpus)
    options = {"compression": "zstd", "use_dictionary": False, "write_page_checksum": True}
    with replacing(path) as file, pq.ParquetWriter(file, table.schema, **options) as writer:
        for group in row_groups(table, corpus):
            writer.write_table(group)
        writer.add_key_value_metadata({_KEY: json.dumps(facts)})


def load_saved(path: str, asked: Reading, needs: Needs) -> Corpus:
    """Read a file of counts, and refuse it if it cannot serve the reading or the needs."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from harness.corpus.table import CORPUS, distant_columns, from_table, pairs_in

    check_input(path, Path(path).stat())
    try:
        with Path(path).open("rb") as source:
            file = pq.ParquetFile(source, page_checksum_verification=True)
            facts = json.loads(file.metadata.metadata[_KEY])
            reading = _check(path, facts, asked)
            far = {distance: distant_columns(distance) for distance in needs.distances}
            columns = [name for names in far.values() for name in names]
            if needs.tokens or not set(columns) <= set(file.schema_arrow.names):
                raise _lacking(path, needs)
            # This takes little memory. Without it, a damaged column's metadata would abort Python.
            file.scan_contents()
            _check_packing(path, file.metadata)
            table = file.read(CORPUS.names + columns)
        corpus = from_table(table, facts["name"], reading)
        gold = {kind: _in_order(corpus.gold[kind], tags) for kind, tags in facts["tags"].items()}
        distant = {distance: pairs_in(table, *names) for distance, names in far.items()}
        corpus = dataclasses.replace(corpus, gold=gold, distant=distant)
        if corpus.id != facts["id"]:  # Parquet's checksums leave out its headers.
            raise ValueError("its counts have changed")
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise HarnessError(f"{path} is damaged ({error}). Run `harness count` again.") from error
    return corpus


def _check(path: str, facts: dict[str, object], asked: Reading) -> Reading:
    if facts["version"] != _VERSION:
        raise HarnessError(f"{path} is from a later release. Upgrade structured-tag-harness.")
    reading = dataclasses.replace(asked, **facts["reading"])  # type: ignore[arg-type]
    for name in TOKEN_OPTIONS:
        if getattr(asked, name) not in (getattr(reading, name), getattr(Reading(), name)):
            raise HarnessError(
                f"{path} was counted with another --{name}. Leave that out, or count the text "
                "again."
            )
    return reading


def _check_packing(path: str, metadata: Any) -> None:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(k) for group in groups for k in range(group.num_columns))
    size = sum(max(own.total_uncompressed_size, 8 * own.num_values) for own in chunks)
    if size > max(1 << 26, limits.COUNTS_PACKING * Path(path).stat().st_size):
        raise HarnessError(
            f"{path} unpacks to over {limits.COUNTS_PACKING} times its size, which counts of a "
            "text do not. Give the text itself."
        )


def _lacking(path: str, needs: Needs) -> HarnessError:
    remedy = "" if needs.tokens else f", or count it with --window {max(needs.distances)}"
    return HarnessError(
        f"A method needs more of the word order than {path} holds. Give the text itself{remedy}."
    )


def _in_order(gold: Gold, tags: list[str]) -> Gold:
    """Give the gold tags their first numbers again, since the corpus's id depends on those."""
    word, tag, tokens = gold.tokens
    return Gold(tags, Pairs(word, np.array(list(map(tags.index, gold.tags)))[tag], tokens))
