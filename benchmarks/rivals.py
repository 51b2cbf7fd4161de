"""The usual ways to get a tagger from few labels: a CRF, and an SVM that chooses its questions.

Both may see prefixes of Brown classes. The CRF learns from whole sentences, drawn at random. The
SVM asks about the tokens with the smallest margin, after Stratos and Collins (2015).

    python -m benchmarks.rivals TREEBANK...     prints the grid from which the settings were chosen
"""

import itertools
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pycrfsuite
from sklearn.feature_extraction import FeatureHasher
from sklearn.svm import LinearSVC

import harness
from harness.corpus.running import RunningText
from harness.learning.features.letters import outline
from harness.teaching.reading import read_text
from tagkernels.core.arrays import Ints

_MOST_TOKENS = 60_000
"""Of a larger text, sentences with this many are used. The classes are from all of it."""
_NOT_SCORED = -1
warnings.filterwarnings("ignore", "The number of unique classes")  # So it is, among ten labels.


class Settings(NamedTuple):
    classes: int
    """0 for none."""
    regularisation: float


CRF, SVM = Settings(0, 0.003), Settings(30, 0.1)


def features_of(words: Sequence[str], tags: Mapping[str, str]) -> list[list[str]]:
    """By token: the words up to two away, its affixes and shape, and prefixes of classes."""
    padded, rows = ["<s>", "<s>", *(word.lower() for word in words), "</s>", "</s>"], []
    paths = ["", *(tags.get(word, "") for word in words), ""]
    for k, word in enumerate(words):
        low = padded[k + 2]
        own = ["bias", f"shape={outline(word)}", *(f"w{d}={padded[k + d]}" for d in range(5))]
        own += [f"p{n}={low[:n]}" for n in range(1, 5)] + [f"s{n}={low[-n:]}" for n in range(1, 5)]
        if tags:
            own += [f"c{n}={paths[k + 1][:n]}" for n in (2, 3, 4, 6, 99)]
            own += [f"c{d}{n}={paths[k + d][:n]}" for d in (0, 2) for n in (3, 99)]
        rows.append(own)
    return rows


class Task:
    """Some sentences of a text, with the features of their tokens."""

    def __init__(self, text: RunningText, classes: int) -> None:
        options: dict[str, Any] = {"method": "brown", "vocab": "all", "boundary": "line"}
        tags = (
            dict(harness.cluster(text.sentences(), classes=classes, **options)) if classes else {}
        )
        spans = np.column_stack((text.sentence_starts[:-1], text.sentence_starts[1:]))
        spans = np.random.default_rng(0).permutation(spans)
        spans = spans[np.diff(spans).cumsum() <= _MOST_TOKENS]
        self.sentences = [features_of(text.spelt(*span), tags) for span in spans]
        self.places = np.concatenate([np.arange(*span) for span in spans])
        self.starts = np.append(0, np.diff(spans).cumsum())

    def crf(self, gold: Ints, stops: Sequence[int], seed: int, c2: float) -> Iterator[Ints]:
        """After each number of labels: a guess for each of `places`, or −1 if it was given.

        `gold` is by place, and negative where it may not be asked for.
        """
        gold, trainer = gold[self.places], pycrfsuite.Trainer(verbose=False)
        trainer.set_params({"c2": c2, "max_iterations": 60, "feature.possible_transitions": True})
        order = np.random.default_rng(seed).permutation(np.flatnonzero(gold[self.starts[:-1]] >= 0))
        waiting, given = iter(order.tolist()), list[int]()
        for stop in stops:
            while len(given) < stop and (number := next(waiting, None)) is not None:
                own = range(*self.starts[number : number + 2])
                trainer.append(self.sentences[number], list(map(str, gold[own])))
                given += own
            with tempfile.NamedTemporaryFile() as file:
                trainer.train(file.name)
                (tagger := pycrfsuite.Tagger()).open(file.name)
                guesses = np.array([int(t) for own in self.sentences for t in tagger.tag(own)])
            guesses[given] = _NOT_SCORED
            yield guesses

    def svm(self, gold: Ints, stops: Sequence[int], seed: int, cost: float) -> Iterator[Ints]:
        """As `crf`. It learns again whenever its labels have grown by a fifteenth."""
        tokens = FeatureHasher(1 << 17, input_type="string").transform(
            itertools.chain.from_iterable(self.sentences)
        )
        gold = gold[self.places]
        order = np.random.default_rng(seed).permutation(np.flatnonzero(gold >= 0))
        given = order[:10]
        for stop in stops:
            while True:
                model = LinearSVC(C=cost, tol=0.01, random_state=0).fit(tokens[given], gold[given])
                scores = model.decision_function(tokens).reshape(gold.size, -1)
                if (more := min(stop - given.size, 1 + given.size // 15)) <= 0:
                    break
                best = np.sort(
                    np.hstack((scores, -scores[:, :1])) if scores.shape[1] < 2 else scores
                )
                others = order[~np.isin(order, given)]
                margins = (best[:, -1] - best[:, -2])[others]
                given = np.append(given, others[margins.argsort(kind="stable")[:more]])
            guesses = model.predict(tokens)
            guesses[given] = _NOT_SCORED
            yield guesses

    def accuracy(self, gold: Ints, guesses: Ints) -> float:
        return float((guesses == gold[self.places])[guesses != _NOT_SCORED].mean())


def _print_grid(paths: Sequence[str]) -> None:
    texts = [read_text(path, {}).text for path in paths]
    for classes in (0, 30, 100, 300):
        tasks = [(Task(text, classes), text.gold.astype(np.int64)) for text in texts]
        for rival, grid in ((Task.crf, (0.003, 0.03, 0.3)), (Task.svm, (0.03, 0.1, 1.0))):
            for value in grid:
                scores = [
                    [task.accuracy(gold, own) for own in rival(task, gold, (400, 1600), 100, value)]
                    for task, gold in tasks
                ]
                print(rival.__name__, Settings(classes, value), np.mean(scores, axis=0), flush=True)


if __name__ == "__main__":
    _print_grid(sys.argv[1:])
