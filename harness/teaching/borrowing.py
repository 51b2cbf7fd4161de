"""Take the clusterings for teaching from sweeps and class files, whatever text they were for."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from harness.classes.parsing import read_class_file
from harness.common import progress
from harness.common.rows import grouped
from harness.corpus.model import Corpus
from harness.errors import HarnessError, counted, notices
from harness.learning.features.clusterings import usable
from harness.learning.features.vocabulary import MOST_CLASSES
from harness.store.filters import Filter
from harness.store.reader import read_runs
from harness.store.stored import StoredConfig, StoredTrial
from harness.store.tags import read_tags
from harness.text.tokens.words import normalise, straightened
from tagkernels.core.arrays import Ints

MOST_CLUSTERINGS = 24
_MOST_OTHER_WORDS = 200_000
_Tags = dict[str, str]
"""By word, most frequent first."""


def borrowed(corpus: Corpus, sources: Sequence[str]) -> tuple[list[Ints], list[str]]:
    """Clusterings of the corpus's real words and of some others that they know, and those."""
    progress.report("Reading clusterings", None)
    found = (own for source in sources for own in _clusterings(source, corpus))
    first = next(found)
    known, others = corpus.lexicon, (w for w in first if corpus.lexicon.find(w) is None)
    others = (word for word in others if word == normalise(word, corpus.reading.lowercase))
    more = list(itertools.islice(others, _MOST_OTHER_WORDS))
    words = [*known.numbers, *more]
    every = itertools.islice(itertools.chain([first], found), MOST_CLUSTERINGS)
    labels = np.array([_labels(tags, words) for tags in every])
    if next(found, None):
        notices.info(f"Only the first {MOST_CLUSTERINGS} clusterings are used.")
    # A word that the corpus lacks has no neighbours by which to place it.
    is_kept = (labels >= 0).all(axis=0) | (np.arange(len(words)) < corpus.types)
    more = list(itertools.compress(more, is_kept[corpus.types :]))
    return usable(corpus, list(labels[:, is_kept])), more


def _clusterings(source: str, corpus: Corpus) -> Iterator[_Tags]:
    every = _trials(source, corpus) if Path(source).is_dir() else _file(source, corpus)
    first = next(every)
    if (share := _coverage(first, corpus)) == 0:
        raise HarnessError(
            f"{source} names no word of {corpus.name}. Give classes of the same language, or "
            "leave --from out."
        )
    if share < 0.8:
        notices.warning(
            f"{source} has classes for only {share:.0%} of the tokens of {corpus.name}. The rest "
            "are placed by their neighbours. Check --tokenizer and --lowercase."
        )
    return itertools.chain([first], every)


def _file(path: str, corpus: Corpus) -> Iterator[_Tags]:
    file = read_class_file(path, corpus.reading.encoding)
    entries = sorted((e for e in file.entries if e.is_word), key=lambda entry: -entry.tokens)
    tags = {normalise(entry.word, False): entry.tag for entry in entries}
    yield _shortened(tags) if file.has_tree else tags


def _trials(folder: str, corpus: Corpus) -> Iterator[_Tags]:
    """Tags from each configuration in turn, for the swept corpus that is most like this one."""
    runs = read_runs(folder, Filter({}))
    runs.announce()
    if not runs.configs:
        raise HarnessError(f"{folder} holds no finished trial. `harness report {folder}` says why.")
    choices = list(grouped(runs.configs, lambda stored: stored.config["corpus_id"]).values())

    def fit(configs: list[StoredConfig]) -> tuple[float, int]:
        share = _coverage(_tags_of(StoredTrial(configs[0], 0)), corpus)
        return round(share, 1), configs[0].config["tokens"]

    configs = max(choices, key=fit) if choices[1:] else choices[0]
    turns = itertools.zip_longest(*map(_restarts, configs))
    trials = list(filter(None, itertools.chain.from_iterable(turns)))[:MOST_CLUSTERINGS]
    notices.info(f"Using {counted(len(trials), 'trial')} on {configs[0].config['corpus']}.")
    return map(_tags_of, trials)


def _restarts(stored: StoredConfig) -> list[StoredTrial]:
    """One trial for each seed, since repeats give the same classes."""
    numbers = np.unique(stored.by_trial("seed")[: stored.distinct], return_index=True)[1]
    return [StoredTrial(stored, number) for number in numbers[:MOST_CLUSTERINGS].tolist()]


def _tags_of(trial: StoredTrial) -> _Tags:
    table = read_tags([trial])[trial.id]
    rows = zip(*(table[name].to_pylist() for name in ("word", "kind", "tag")), strict=True)
    return _shortened({word: tag for word, kind, tag in rows if kind in ("word", "rare")})


def _shortened(tags: _Tags) -> _Tags:
    """Cut to the deepest level of their tree that has few enough classes."""
    distinct = set(tags.values())
    for depth in range(max(map(len, distinct), default=1), 0, -1):
        short = {tag: tag[:depth] if tag[0] in "01" else tag for tag in distinct}
        if len(set(short.values())) <= MOST_CLASSES:
            return {word: short[tag] for word, tag in tags.items()}
    return tags


def _labels(tags: _Tags, words: Sequence[str]) -> Ints:
    """A word that the classes lack takes the class of its lower-case form, or else −1."""
    number = {tag: k for k, tag in enumerate(sorted(set(tags.values())))}
    found = (tags.get(w) or tags.get(straightened(w)) or tags.get(w.lower(), "") for w in words)
    return np.array([number.get(tag, -1) for tag in found], np.int64)


def _coverage(tags: _Tags, corpus: Corpus) -> float:
    has_class = _labels(tags, corpus.words[: corpus.types]) >= 0
    return float(corpus.counts[: corpus.types] @ has_class / corpus.tokens)
