"""Statistics that need the tags themselves: stability, and perplexity on held-out text."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harness.classes.entries import PINNED_PREFIX
from harness.common.rows import Row, grouped
from harness.corpus.loading import load_corpus
from harness.corpus.model import Corpus, Reading
from harness.errors import notices
from harness.metrics.partitions import adjusted_rand
from harness.metrics.perplexity import HeldOut
from harness.stats.pooling import Pooled
from harness.store.corpora import restore_corpus
from harness.store.reader import Runs
from harness.store.stored import StoredTrial
from harness.store.tags import read_tags
from tagkernels.arrays import Ints

_COMPARED_RESTARTS = 8


def _labels(tags: pa.ChunkedArray, level: int) -> Ints:
    is_pinned = pc.starts_with(tags, PINNED_PREFIX)
    prefixes = pc.if_else(is_pinned, tags, pc.utf8_slice_codeunits(tags, 0, level))
    return np.array(prefixes.combine_chunks().dictionary_encode().indices, np.int64)


def stability(all_pooled: list[Pooled]) -> Iterator[Row]:
    """The mean adjusted Rand index between restarts, over the free frequent words."""
    chosen = {
        pooled: [pooled.trial(number) for number in pooled.restarts[:_COMPARED_RESTARTS]]
        for pooled in all_pooled
        if pooled.restarts.size > 1
    }
    tables = read_tags(itertools.chain(*chosen.values()))
    is_free = (pc.field("kind") == "word") & ~pc.starts_with(pc.field("tag"), PINNED_PREFIX)
    for pooled, trials in chosen.items():
        partitions = [
            _labels(tables[trial.id].filter(is_free)["tag"], pooled.level) for trial in trials
        ]
        if partitions[0].size:
            scores = list(itertools.starmap(adjusted_rand, itertools.combinations(partitions, 2)))
            yield pooled.identity | {
                "restarts": len(trials),
                "adjusted_rand": float(np.mean(scores)),
            }


def perplexities(
    all_pooled: list[Pooled], runs: Runs, path: str | None, encoding: str | None
) -> Iterator[Row]:
    """Of each method's best restart, on the text at `path` or else on the one its sweep stored."""
    load = functools.cache(load_corpus)  # Most corpora of a report are read the same way.
    scored = [pooled for pooled in all_pooled if not np.isnan(pooled.quality("whole_acmi")).all()]
    for corpus_id, members in grouped(
        scored, lambda pooled: str(pooled.config["corpus_id"])
    ).items():
        best = {s: s.trial(s.restarts[np.nanargmax(s.quality("whole_acmi"))]) for s in members}
        trial = best[members[0]]
        config = trial.stored.config
        reading = Reading(config["tokenizer"], config["lowercase"], config["boundary"], encoding)
        heldout = load(path, reading) if path else _stored_heldout(runs, corpus_id, reading)
        if heldout:
            model = HeldOut(
                restore_corpus(trial.sweep, corpus_id, config["corpus"], reading), heldout
            )
            if model.unknown_share < 1:
                yield from _perplexities(best, model, heldout.name)
            else:
                notices.warning(
                    f"No perplexity: {heldout.name} shares no word with {config['corpus']}. "
                    "Give --heldout text in its language."
                )


def _stored_heldout(runs: Runs, corpus_id: str, reading: Reading) -> Corpus | None:
    for sweep, manifest in runs.manifests.items():
        if heldout := manifest["heldout"].get(corpus_id):
            return restore_corpus(sweep, heldout, manifest["corpora"][heldout]["name"], reading)
    return None


def _perplexities(best: dict[Pooled, StoredTrial], model: HeldOut, name: str) -> Iterator[Row]:
    tables = read_tags(best.values())
    for pooled, trial in best.items():
        tags = tables[trial.id].filter(pc.field("kind") != "pseudo")["tag"]
        shared = {
            "trial_id": trial.id,
            "heldout": name,
            "unknown_share": model.unknown_share,
            "unigram_perplexity": model.unigram_perplexity,
        }
        for level in range(1, pooled.level + 1):
            yield (
                pooled.identity
                | shared
                | {"level": level, "perplexity": model.perplexity(_labels(tags, level))}
            )
