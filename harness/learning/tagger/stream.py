"""Label a stream of lines, in memory that does not grow with the text."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from harness.classes.tagging import Record
from harness.common.threads import in_threads
from harness.corpus.running import RunningText, TextBuilder
from harness.learning.tagger.file import Taught
from harness.learning.tagger.model import TOKENS_AT_ONCE
from harness.learning.tagger.predict import CORPUS, Labelling
from harness.text.tokens.lines import Line

_BATCH_TOKENS = TOKENS_AT_ONCE * 3 // 4
_BATCH_CELLS = 1 << 24
"""Words × (basis + features) of a batch."""
_FEATURES = 600


class _Batch(NamedTuple):
    lines: list[Line]
    text: RunningText
    start: int
    """How many tokens of the stream come before it."""


def labelled_text(taught: Taught, text: RunningText, start: int = 0) -> Labelling:
    """Label every token of a text that follows `start` tokens of a stream."""
    heads, *parts = (
        own.memory.recall(text, taught.extractor.lowercase, start) for own in taught.kept
    )
    recalled = heads._replace(parts=parts[0]) if parts else heads
    return taught.model.labelling(taught.extractor, text, np.arange(len(text)), recalled.take)


def tagged_lines(taught: Taught, lines: Iterable[Line]) -> Iterator[tuple[Line, Record]]:
    """Pair each line with its labels."""
    most_words = _BATCH_CELLS // (len(taught.kept[0].basis.windows) + _FEATURES)

    def label(batch: _Batch) -> tuple[list[Line], Labelling]:
        return batch.lines, labelled_text(taught, batch.text, batch.start)

    # An encoder has threads of its own, and cannot be called from several.
    each = map if taught.extractor.outside else in_threads
    for batch, found in each(label, _batches(lines, most_words)):
        end = 0
        labels, is_guessed, probabilities = found.columns()
        is_given = (found.origins >= CORPUS).tolist()
        steps = found.steps.tolist()
        for line in batch:
            own, end = slice(end, end + len(line.tokens)), end + len(line.tokens)
            rest = line.goes_on, probabilities[own], None, is_given[own], math.prod(steps[own])
            yield line, Record(line.tokens, labels[own], is_guessed[own], *rest)


def _batches(lines: Iterable[Line], most_words: int) -> Iterator[_Batch]:
    """A full batch ends with its sentence, unless that would double it."""
    batch, builder, start = list[Line](), TextBuilder(), 0
    for line in lines:
        fullness = max((builder.tokens + len(batch)) / _BATCH_TOKENS, builder.words / most_words)
        if fullness >= (1 if line.opens else 2):
            yield _Batch(batch, builder.text(), start)
            batch, builder, start = [], TextBuilder(), start + builder.tokens
        batch.append(line)
        builder.add(line)
    yield _Batch(batch, builder.text(), start)
