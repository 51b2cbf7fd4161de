"""Fetch the tags of a few trials without reading everyone else's."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harness.classes.entries import Entry
from harness.classes.model import Classes
from harness.common.rows import Row
from harness.errors import HarnessError, notices
from harness.store.batches import open_file
from harness.store.schema import TAGS
from harness.store.stored import StoredTrial


def read_tags(trials: Iterable[StoredTrial]) -> dict[str, pa.Table]:
    """Each trial's rows of the tags table, by its id."""
    wanted: dict[Path, set[str]] = defaultdict(set)
    for trial in trials:
        wanted[trial.tags_file].add(trial.id)
    tables: dict[str, pa.Table] = {}
    for path, ids in wanted.items():
        try:
            with open_file(path, TAGS) as file:
                rows = _rows_of(file, pa.array(sorted(ids)))
        except (OSError, pa.ArrowException) as error:
            raise HarnessError(
                f"{path} is damaged. Delete it, and run the sweep's command again."
            ) from error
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
            parts.append(file.read_row_group(group, use_threads=False).filter(is_wanted).cast(TAGS))
    return pa.concat_tables(parts)


def classes_of(tags: pa.Table, results: list[Row]) -> Classes:
    tags = tags.cast(TAGS)
    columns = (tags[name].to_pylist() for name in ("word", "kind", "count", "tag"))
    return Classes(map(Entry, *columns), results)


def stored_classes(trial: StoredTrial, level: int | None) -> Classes:
    classes = classes_of(read_tags([trial])[trial.id], trial.results())
    if classes.trial["whole_acmi"] is None:
        notices.warning("Rare words have no tags: that sweep ran with --no-whole-vocabulary.")
    return classes.cut(level) if level else classes
