"""Score classes, ours or another program's, on a corpus."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.classes.matching import labels_in
from harness.classes.model import Classes, as_class_file, parts_of
from harness.classes.parsing import ClassFile, read_class_file
from harness.common.rows import Row
from harness.common.values import each, text
from harness.corpus.loading import load_corpus
from harness.corpus.model import Corpus, with_heldout
from harness.corpus.sources import Source
from harness.errors import HarnessError, counted, notices, unknown
from harness.metrics import ROUTINE, measure_all
from harness.metrics.acmi import WHOLE
from harness.metrics.function import metric_named
from harness.metrics.metric import Metric
from harness.sweep.options import READING, checked
from harness.text.reading import Reading, ReadingOptions


def score(
    corpus: str | os.PathLike[str] | Iterable[Any],
    classes: Mapping[str, Any] | str | os.PathLike[str],
    *,
    heldout: str | os.PathLike[str] | Iterable[Any] | None = None,
    metric: str | Sequence[str] | None = None,
    **reading: Any,
) -> dict[str, float]:
    """Score some classes on a corpus, by every metric that the corpus allows.

        harness.score("treebank.conllu", classes)["many_to_one"]

    Args:
        corpus: Whatever `cluster` takes.
        classes: A `Classes`, any mapping from word to class, or a class file. The words that it
            lacks share one more class.
        heldout: Text on which to measure perplexity.
        metric: Further metrics, such as `"taught_400"` or `"module:function"`.
        **reading: `tokenizer`, `lowercase` and the other arguments of `cluster` that say how to
            read. By default the text is cut as the corpus of `classes` was.

    Returns:
        The score by each metric's name. A share runs from 0 to 1.
    """
    for name in reading.keys() - set(READING):
        raise unknown("argument", name, READING)
    known = parts_of(classes)[1].reading if isinstance(classes, Classes) else ReadingOptions()
    asked = ReadingOptions(**checked(reading.items()))
    counts, metrics = corpus_and_metrics(corpus, asked.over(known).settled(), heldout, metric)
    file = (
        as_class_file(classes)
        if isinstance(classes, Mapping)
        else read_class_file(text("classes", classes), counts.reading.encoding)
    )
    row = score_file(file, counts, metrics)
    if lacking := row["words_lacking"]:
        notices.warning(f"The classes lack {counted(lacking, 'word')}, which share one more class.")
    return {own.name: row[own.name] for own in metrics}


def corpus_and_metrics(
    source: Source, reading: Reading, heldout: Source | None, names: Any
) -> tuple[Corpus, list[Metric]]:
    """The counted corpus, and the routine metrics that apply to it with those that were named."""
    corpus = load_corpus(source, reading)
    if heldout is not None:
        corpus = with_heldout(corpus, load_corpus(heldout, corpus.reading))
    named = [metric_named(name, Path()) for name in each(text)("metric", names)] if names else []
    for metric in named:
        if not metric.applies_to(corpus):
            raise HarnessError(f"Cannot measure {metric.name}. {metric.requirement}")
    every = (ROUTINE | {metric.name: metric for metric in named}).values()
    return corpus, [metric for metric in every if metric.measure and metric.applies_to(corpus)]


def score_file(file: ClassFile, corpus: Corpus, metrics: list[Metric]) -> Row:
    """Words that the file lacks share one more class, and a boundary that it lacks has another."""
    labels, tags = labels_in(file, corpus)
    lacking = np.flatnonzero(labels[: corpus.types] < 0)
    classes = np.setdiff1d(labels[: corpus.types], -1).size
    labels[lacking] = len(tags)
    labels[labels < 0] = len(tags) + 1
    scores = measure_all(metrics, corpus, labels)
    return {
        "file": file.path,
        "classes": classes,
        "acmi": scores[WHOLE.name],
        "words_lacking": lacking.size,
        "tokens_lacking": int(corpus.counts[lacking].sum()),
    } | scores
