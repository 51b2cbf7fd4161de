"""A tagger's lexicon, and the names that its labels give to classes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from harness.classes.entries import Entry
from harness.classes.model import Classes, Origin
from harness.common.dumps import as_csv, as_json
from harness.common.parts import split
from harness.common.rows import Row, grouped
from harness.corpus.model import Pairs
from harness.corpus.running import RunningText
from harness.learning.features.extractor import Extractor
from harness.learning.features.vocabulary import Vocabulary
from harness.text.reading import ReadingOptions
from harness.text.tokens.words import Lexicon
from tagkernels.core.arrays import Ints, contingency
from tagkernels.core.bigrams import make_bigrams
from tagkernels.core.threads import ThreadTeam
from tagkernels.topdown.tree import grow_tree

LabelCounts = Mapping[str, Mapping[str, int]]
"""By word: how many of its tokens get each label."""
_CLASSES = 45


class WordCounts(NamedTuple):
    """The labels of a whole corpus, counted by word."""

    pairs: Pairs
    """Of a word of the vocabulary and a label."""
    tags: list[str]
    """By word: its class, as a string of bits."""

    def classes(self, vocabulary: Vocabulary, reading: ReadingOptions) -> Classes:
        """The words with their tags, for `tree` and `export`."""
        rows = zip(vocabulary.words, vocabulary.counts.tolist(), self.tags, strict=False)
        entries = (Entry(word, "word", n, tag) for word, n, tag in rows if n)
        return Classes(entries, Origin(reading.named()))


def count_labels(text: RunningText, extractor: Extractor, labels: Ints) -> WordCounts:
    """Count each word's labels. `labels` has one for each token of the taught text."""
    word_of = np.array(list(map(extractor.profiler.lexicon.find, text.spellings)), np.int64)
    counts = contingency(
        word_of[text.tokens], labels.astype(np.int64), np.ones(len(text), np.int64)
    )
    return WordCounts(Pairs(*counts), _tags(extractor.vocabulary))


def _tags(vocabulary: Vocabulary) -> list[str]:
    """Tags for the words, from a tree over the clustering that is nearest a tagset's size."""
    sizes = vocabulary.sizes[vocabulary.modelled]
    chosen = int(np.abs(sizes - _CLASSES).argmin())
    start, size = int(sizes[:chosen].sum()), int(sizes[chosen])
    counts = vocabulary.transitions[start : start + size, start : start + size].astype(np.int64)
    first, second = counts.nonzero()
    bigrams = make_bigrams(first, second, counts[first, second], size)
    pinned, levels = np.append(np.full(size - 1, -1), 0), max(1, (size - 2).bit_length())
    tags = grow_tree(
        bigrams, pinned, np.arange(size), levels, np.random.default_rng(0), ThreadTeam()
    )
    names = [f"{tag:0{levels}b}" for tag in tags.tolist()]
    return [names[k] for k in vocabulary.classes[:-1, vocabulary.modelled[chosen]].tolist()]


class Namer:
    """Finds the labels of any classes' words."""

    def __init__(self, counts: LabelCounts, lowercase: bool) -> None:
        self._counts, self._lexicon = list(counts.values()), Lexicon(counts, lowercase)

    def counts(self, entries: Iterable[Entry]) -> dict[str, int]:
        """Over all these words, commonest first."""
        total = Counter[str]()
        for entry in entries:
            if entry.is_word and (found := self._lexicon.find(entry.word)) is not None:
                total.update(self._counts[found])
        return dict(total.most_common())

    def name(self, entries: Iterable[Entry]) -> Row:
        """The commonest label of a class, and the share of its tokens that have it."""
        counts = self.counts(entries)
        label, tokens = next(iter(counts), None), sum(counts.values())
        purity = round(counts[label] / tokens, 4) if label else None
        return {"label": label, "purity": purity, "tokens": tokens}


def lexicon_text(entries: Iterable[Entry], namer: Namer, format: str) -> str:
    """A lexicon in the format `lexicon`, `csv` or `json`, of the words that the tagger knows."""
    words = [entry for entry in entries if entry.is_word]
    own = [(entry, counts) for entry in words if (counts := namer.counts([entry]))]
    if format == "lexicon":
        return "".join(
            f"{e.word}\t{label}\t{n}\n" for e, counts in own for label, n in counts.items()
        )
    names = {tag: namer.name(members) for tag, members in grouped(words, lambda e: e.tag).items()}
    if format == "json":
        classes = [{"tag": tag, **names[tag]} for tag in sorted(names)]
        listed = [{"word": e.word, "tag": e.tag, "labels": counts} for e, counts in own]
        return as_json({"classes": classes, "lexicon": listed})
    labels = {label for _, counts in own for label in counts}
    keys = sorted({key for label in labels for key in split(label).parts}, key=str.lower)
    return as_csv(
        [
            {
                "word": entry.word,
                "label": label,
                "count": count,
                "tag": entry.tag,
                "class_label": names[entry.tag]["label"],
                "class_purity": names[entry.tag]["purity"],
            }
            | _taken_apart(label, keys)
            for entry, counts in own
            for label, count in counts.items()
        ]
    )


def _taken_apart(label: str, keys: list[str]) -> Row:
    """A column for the head and one for each key, if any label has parts."""
    head, parts = split(label)
    return {"head": head, **{f"{key}=": parts.get(key) for key in keys}} if keys else {}
