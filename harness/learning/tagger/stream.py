"""Label a stream of lines, in memory that does not grow with the text."""

import functools
from collections.abc import Iterable, Iterator

import numpy as np

from harness.classes.tagging import Record
from harness.corpus.running import RunningText, TextBuilder
from harness.learning.features.tokens import Tokens
from harness.learning.tagger.file import Taught
from harness.learning.tagger.predict import CORPUS, Labelling, labelling
from harness.text.tokens.lines import Line

_BATCH_TOKENS = 200_000
_BATCH_CELLS = 1 << 24
"""Words × (basis + features) of a batch."""
_FEATURES = 600


def labelled_text(taught: Taught, text: RunningText, start: int = 0) -> Labelling:
    """Label every token of a text that follows `start` tokens of a stream."""
    recalled = taught.memory.recall(text, taught.extractor.lowercase, start)
    describe = functools.partial(Tokens.of, taught.extractor, text)
    return labelling(taught.model, np.arange(len(text)), describe, recalled.take)


def tagged_lines(taught: Taught, lines: Iterable[Line]) -> Iterator[tuple[Line, Record]]:
    """Pair each line with its labels."""
    start = 0
    for batch, text in _batches(lines, _BATCH_CELLS // (len(taught.basis.windows) + _FEATURES)):
        found, end = labelled_text(taught, text, start), 0
        labels, is_guessed, probabilities = found.columns()
        is_given = (found.origins >= CORPUS).tolist()
        start += len(text)
        for line in batch:
            own, end = slice(end, end + len(line.tokens)), end + len(line.tokens)
            rest = line.goes_on, probabilities[own], None, is_given[own]
            yield line, Record(line.tokens, labels[own], is_guessed[own], *rest)


def _batches(lines: Iterable[Line], most_words: int) -> Iterator[tuple[list[Line], RunningText]]:
    """A full batch ends with its sentence, unless that would double it."""
    batch, builder = list[Line](), TextBuilder()
    for line in lines:
        fullness = max((builder.tokens + len(batch)) / _BATCH_TOKENS, builder.words / most_words)
        if fullness >= (1 if line.opens else 2):
            yield batch, builder.text()
            batch, builder = [], TextBuilder()
        batch.append(line)
        builder.add(line)
    yield batch, builder.text()
