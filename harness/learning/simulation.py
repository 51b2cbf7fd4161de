"""Let a text's gold tags answer the questions."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.common.parts import head_of, keys_by_head
from harness.common.rows import Row
from harness.corpus.running import NO_TAG, RunningText
from harness.learning.breakdown import Facet, measured_facets, row_products
from harness.learning.estimate import AccuracyEstimate, Estimator
from harness.learning.features.extractor import Extractor
from harness.learning.features.tokens import Sample
from harness.learning.interviewer import Interviewer
from harness.learning.learners.learner import NO_LABEL
from harness.learning.order import random_rows
from harness.learning.proofreader import Proofreader
from harness.learning.questions import CHOOSERS
from harness.learning.questions.function import Ranking, chooser_by
from harness.learning.recipe import SENTENCES, Recipe
from harness.learning.slips import slips
from harness.learning.tagger.stream import labelled_text
from harness.learning.trainer import Trainer
from harness.text.reading import ReadingOptions
from harness.text.tokens.separators import are_separators
from tagkernels.core.arrays import Flags, Floats, Ints, contingency

SCORED_TOKENS = 20_000
"""Of a larger text, a fixed sample of this size is scored."""
USUAL_STOPS = (10, 25, 50, 100, 200, 400, 1000, 2000, 5000)


class Score(NamedTuple):
    """Shares of the tokens that were not asked about."""

    accuracy: float
    unusual_accuracy: float | None
    """On those that do not have their word's commonest tag, if there are any."""
    head_accuracy: float | None = None
    """If labels have parts: of their heads alone."""
    row_accuracy: float | None = None
    """If records are rows of fields: the share that is wholly right, of those never asked about."""
    row_probability: float | None = None
    """The mean probability that the tagger gives those rows of being wholly right."""


class Checked(NamedTuple):
    """How far proofreading has come, as shares of the whole text."""

    checked: float
    accuracy: float


def most_answers(text: RunningText, by_sentence: bool = False) -> int:
    """Return half of the tagged tokens' number, so that as many are left to be scored.

    Random sentences leave a fair sample however many they are, so they may take nine tenths.
    """
    return text.tagged_places.size * (9 if by_sentence else 5) // 10


def shuffled_sentences(text: RunningText, places: Ints) -> list[Ints]:
    """Split these rising places by sentence, in a random order that is always the same."""
    sentences = text.sentence_starts.searchsorted(places, "right")
    split = np.split(places, np.flatnonzero(np.diff(sentences)) + 1)
    return [split[k] for k in np.random.default_rng(0).permutation(len(split)).tolist()]


def _askable(text: RunningText, has_rows: bool) -> Ints:
    places = text.tagged_places
    return places[~are_separators(text.spellings)[text.tokens[places]]] if has_rows else places


class Analyst:
    """Knows the gold tags, and gives a share `wrong` of answers at random."""

    def __init__(self, text: RunningText, seed: int, wrong: float, has_rows: bool) -> None:
        self._text, self._seed, self._wrong = text, seed, wrong
        self._random, self.askable = np.random.default_rng(seed), _askable(text, has_rows)

    def answers(self, places: list[int]) -> dict[int, str]:
        """Label these tokens."""
        return {place: self._tag(place) for place in places}

    def sentences(self, tokens: int) -> list[int]:
        """List the places of further random sentences, until those are at least so many."""
        places = list[int]()
        while len(places) < tokens and self._sentences:
            places += self._sentences.pop().tolist()
        return places

    @cached_property
    def _sentences(self) -> list[Ints]:
        every = shuffled_sentences(self._text, self.askable)
        return [every[k] for k in np.random.default_rng(self._seed).permutation(len(every))[::-1]]

    def _tag(self, place: int) -> str:
        tags = self._text.tags
        is_wrong = self._random.random() < self._wrong
        shift = self._random.integers(1, max(2, len(tags))) if is_wrong else 0
        return tags[int(self._text.gold[place] + shift) % len(tags)]


class Scorer:
    """Holds the gold tags of a sample of a text, which is the same for every learner and seed."""

    def __init__(self, text: RunningText, has_rows: bool) -> None:
        self.text, self._has_rows = text, has_rows
        places, random = _askable(text, has_rows), np.random.default_rng(0)
        self.places = (
            random_rows(text, places, SCORED_TOKENS, random)
            if has_rows
            else random.permutation(places)[:SCORED_TOKENS]
        )
        self.gold = np.array(text.tags, object)[text.gold[self.places]]

    def score(
        self, labels: NDArray[np.object_], is_fair: Flags | None = None, steps: Floats | None = None
    ) -> Score:
        """Score a label for each of `places`, but only where that `is_fair`.

        The product of a row's `steps` is the probability that all of it is right.
        """
        text, places, is_right = self.text, self.places, labels == self.gold
        is_fair = np.ones(places.size, np.bool_) if is_fair is None else is_fair
        score = Score(_mean(is_right[is_fair]) or 0.0, _mean(is_right[is_fair & self._is_unusual]))
        if keys_by_head(text.tags):
            heads = np.vectorize(head_of, [object])
            is_head_right = heads(labels) == heads(self.gold)
            score = score._replace(head_accuracy=_mean(is_head_right[is_fair]))
        if self._has_rows:
            is_whole = row_products(text.sentence_starts, places, is_fair) > 0
            accuracy, probability = (
                own
                if own is None
                else _mean(row_products(text.sentence_starts, places, own)[is_whole])
                for own in (is_right, steps)
            )
            score = score._replace(row_accuracy=accuracy, row_probability=probability)
        return score

    @cached_property
    def _is_unusual(self) -> Flags:
        return is_unusual(self.text)[self.places]


class Simulation:
    """Our tagger, taught by an `Analyst`."""

    def __init__(
        self,
        text: RunningText,
        extractor: Extractor,
        seed: int,
        recipe: Recipe = Recipe(),  # noqa: B008
        wrong: float = 0.0,
        ranking: Ranking | None = None,
        has_rows: bool = False,
    ) -> None:
        """A `ranking` overrules the recipe's questions.

        If the text `has_rows`, they are scored whole even where the features know nothing of them.
        """
        self.trainer = trainer = Trainer(text, extractor, recipe.learner, seed)
        self._text, self._has_rows = text, has_rows or bool(trainer.order)
        self._analyst = Analyst(text, seed, wrong, self._has_rows)
        self._by_sentence, askable = recipe.questions == SENTENCES, self._analyst.askable
        named = "random" if self._by_sentence else recipe.questions
        chooser = chooser_by(ranking) if ranking else CHOOSERS[named]
        self.interviewer = Interviewer(trainer, chooser, askable)
        self.estimator = Estimator(trainer, askable)

    @property
    def answers(self) -> int:
        """How many tokens have been answered."""
        return self.trainer.answers

    def run(self, stops: Sequence[int]) -> Iterator[int]:
        """Answer up to each of these rising numbers of questions, and yield how many that was."""
        for stop in stops:
            most = min(stop, most_answers(self._text, self._by_sentence))
            while self.answers < most and (places := self._asked(most - self.answers)):
                self._answer(places)
            yield min(most, self.answers)

    def stages(self, stops: Sequence[int]) -> Iterator[Row]:
        """Answer as `run` does, and yield the number of answers and the estimate at each stop.

        An estimate calibrates the tagger, which can sway later questions. So there is always one
        at the usual stops, and a figure does not depend on which of those were asked for.
        """
        every = sorted({*stops, *(stop for stop in USUAL_STOPS if stop < stops[-1])})
        for stop, answers in zip(every, self.run(every), strict=True):
            guess = self.estimate()
            if stop in stops:
                yield {
                    "answers": answers,
                    "estimate": guess and guess.accuracy,
                    "estimate_low": guess and guess.low,
                    "estimate_high": guess and guess.high,
                }

    def score(self) -> Score:
        """Measure the accuracy on the tokens that were not asked about."""
        if not self.trainer.labels:
            return Score(0.0, None)
        found = self.trainer.label(self._scored, is_urgent=True)
        return self.scorer.score(found.spelt(), self._is_fair(), found.steps)

    def score_on(self, other: Scorer) -> Score:
        """Measure the accuracy on another text, as `harness tag` would label it."""
        if not self.trainer.labels:
            return Score(0.0, None)
        found = labelled_text(self.trainer.taught(ReadingOptions()), other.text)
        return other.score(found.spelt()[other.places], None, found.steps[other.places])

    def text_accuracy(self) -> float:
        """Measure what the estimate is of: the share that is right, answered tokens included."""
        guesses = self.trainer.label(self._scored, is_urgent=True).spelt()
        return float(np.mean(guesses == self.scorer.gold))

    def slips(self) -> Row:
        """Count the answers with a wrong head, those that would be listed as such, and both."""
        heads, text = self.trainer.heads, self._text
        places = heads.taught_places()
        given = np.array(heads.labels, object)[heads.given(places).labels]
        wrong = places[given != np.array([*map(head_of, text.tags)], object)[text.gold[places]]]
        listed = [slip.place for slip in slips(self.trainer, places)] if places.size else []
        found = int(np.isin(wrong, listed).sum())
        return {"slips": wrong.size, "slips_listed": len(listed), "slips_found": found}

    def facets(self) -> list[Facet]:
        """Measure how well each head and each part is tagged, on the same tokens."""
        guesses, is_fair = self.trainer.label(self._scored, is_urgent=True).spelt(), self._is_fair()
        return measured_facets(guesses[is_fair].tolist(), self.scorer.gold[is_fair].tolist())

    def proofread(self, size: int, goal: float) -> Iterator[Checked]:
        """Check `size` doubtful tokens at a time, until the share `goal` of the text is right."""
        trainer, places = self.trainer, self._text.tagged_places
        reader = Proofreader(trainer, places)
        while True:
            accuracy = self.text_accuracy()
            yield Checked(trainer.answers / places.size, accuracy)
            reader.survey()
            if accuracy >= goal or not (doubtful := reader.doubtful(size).places).size:
                return
            self._answer(doubtful.tolist())

    def estimate(self) -> AccuracyEstimate | None:
        """Give the estimate that the analyst would be shown."""
        return self.estimator.estimate(self.interviewer.random)

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self._text, self._has_rows)

    @cached_property
    def _scored(self) -> Sample:
        return Sample.of(self.trainer.extractor, self._text, self.scorer.places)

    def _is_fair(self) -> Flags:
        return np.asarray(self.trainer.heads.examples[self.scorer.places] == NO_LABEL)

    def _asked(self, missing: int) -> list[int]:
        if not self._by_sentence:
            return [] if (place := self.interviewer.ask()) is None else [place]
        places = self._analyst.sentences(missing)
        self.interviewer.note(places, set(places))
        return places

    def _answer(self, places: list[int]) -> None:
        """As on the page, a bare head is complete only once that head is known to have parts."""
        answers, refined = self._analyst.answers(places), self.trainer.refined
        self.trainer.teach(answers, complete={p for p, own in answers.items() if own in refined})


def checked_for(goal: float, steps: Sequence[Checked]) -> float | None:
    """Work out the share that had been checked when this accuracy was first reached, if it was."""
    best = np.maximum.accumulate([step.accuracy for step in steps])
    checked = [step.checked for step in steps]
    return float(np.interp(goal, best, checked)) if best[-1] >= goal else None


def _mean(values: NDArray[Any]) -> float | None:
    return float(values.mean()) if values.size else None


def is_unusual(text: RunningText) -> Flags:
    """Tell whether each token's word has some other gold tag more often."""
    tokens, tags = text.tokens.astype(np.int64), text.gold.astype(np.int64) - NO_TAG
    word, tag, counts = contingency(tokens, tags, np.ones_like(tokens))
    most, width = np.zeros(len(text.spellings), np.int64), len(text.tags) + 1
    np.maximum.at(most, word, counts * (tag > 0))
    own = counts[(word * width + tag).searchsorted(tokens * width + tags)]
    return np.asarray((own < most[tokens]) & (tags > 0))
