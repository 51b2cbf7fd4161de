"""Take what people say of one text, and label that text by it."""

import weakref
from collections.abc import Callable, Container, Mapping, Sequence

import numpy as np

from harness.common.parts import head_of, split
from harness.corpus.running import RunningText, running_text
from harness.learning.features.extractor import Extractor
from harness.learning.features.tokens import Sample, Tokens, excerpts
from harness.learning.learners.learner import NO_LABEL
from harness.learning.level import Level
from harness.learning.order import Order, random_rows
from harness.learning.part_level import PartLevel
from harness.learning.tagger.file import Kept, Taught
from harness.learning.tagger.model import Model
from harness.learning.tagger.predict import CONTESTED, Given, Labelling, Prediction
from harness.learning.word_labels import WordLabel
from harness.text.reading import ReadingOptions
from harness.text.tokens.lines import Line
from tagkernels.core.arrays import Flags, Ints


class Trainer:
    """Teaches a label's head to one level, and the whole label, if it has parts, to another.

    A bare head says nothing of the parts, unless it is *complete*, which says that it has none.
    """

    def __init__(
        self,
        text: RunningText,
        extractor: Extractor,
        learner: str,
        seed: int,
        rename: Callable[[str], str | None] = str,
    ) -> None:
        """`rename` gives each label of an outside tagger its name here, or None if it has none."""
        self.text, self.extractor, self.seed = text, extractor, seed
        self.size = len(text)
        """The tokens of the corpus. `text` may go on with more, which only teach."""
        self.heads = Level(text, self.size, extractor, learner, seed, rename)
        self.parts: PartLevel | None = None
        self.order = Order(self.heads) if "row" in extractor.sources else None
        """If the records are rows of fields."""
        self.version = 0
        """It rises with every change."""
        self._model: tuple[object, Model] | None = None
        self._rows = weakref.WeakKeyDictionary[Tokens, Tokens]()
        """For tokens that are predicted again and again: all the tokens of their rows."""

    def tokens(self, places: Ints) -> Tokens:
        """Describe tokens that are needed once."""
        return Tokens.of(self.extractor, self.text, places)

    def sample(self, places: Ints, most: int, *seed: int) -> Sample:
        """Draw tokens that are needed after every answer. Rows of fields are drawn whole."""
        random = np.random.default_rng(seed)
        if self.order:
            drawn = random_rows(self.text, places, most, random)
        else:
            drawn = random.choice(places, min(most, places.size), replace=False)
        return Sample.of(self.extractor, self.text, drawn)

    def teach(
        self,
        answers: Mapping[int, str | None],
        held_out: Container[int] = (),
        complete: Container[int] = (),
    ) -> None:
        """Give, change or, with None, take back answers. One that is `held_out` does not teach."""
        self.heads.teach({place: own and head_of(own) for place, own in answers.items()}, held_out)
        wholes = {
            place: label if label and (place in complete or split(label).parts) else None
            for place, label in answers.items()
        }
        if parts := self._parts_if(any(wholes.values())):
            parts.teach(wholes, held_out)
        self.version += 1

    def use_tags(self, names: Sequence[str | None]) -> None:
        """Let the text's own tags stand and teach, under these names, where there is no answer."""
        gold, starts = self.text.gold.astype(np.int64), self.text.sentence_starts
        self.heads.use_tags([name and head_of(name) for name in names], gold)
        has_parts = np.array([bool(name and split(name).parts) for name in [*names, None]])
        if parts := self._parts_if(has_parts.any()):
            refined = {head_of(name) for name in names if name and split(name).parts}
            # In a sentence without any features, a bare tag may only not have been refined yet.
            is_told = np.repeat(
                np.logical_or.reduceat(has_parts[gold], starts[:-1]), np.diff(starts)
            )
            wholes = [name if name and head_of(name) in refined else None for name in names]
            parts.use_tags(wholes, np.where(is_told, gold, NO_LABEL))
        self.version += 1

    def set_words(self, words: Mapping[str, WordLabel]) -> None:
        """Make these all the labels of whole words. Each teaches through its word's first token."""
        heads, wholes = {}, {}
        for word, own in words.items():
            heads[word] = own._replace(labels=tuple(dict.fromkeys(map(head_of, own.labels))))
            if refined := {head_of(label) for label in own.labels if split(label).parts}:
                if own.is_grouped:  # Its head was only the model's guess.
                    heads[word] = heads[word]._replace(bonus=CONTESTED)
                wholes[word] = own._replace(
                    labels=tuple(k for k in own.labels if head_of(k) in refined)
                )
        self.heads.set_words(heads)
        if parts := self._parts_if(bool(wholes)):
            parts.set_words(wholes)
        self.version += 1

    def extend(self, sentences: Sequence[list[str]]) -> Ints:
        """Add sentences from another text, so that they can be answered. Returns their starts."""
        shorter, self.text = self.text, self.text.followed_by(sentences)
        self.extractor.extend(shorter, self.text, running_text(map(Line, sentences)))
        for level in self.levels:
            level.extend(self.text)
        return self.text.record_starts[-len(sentences) - 1 : -1]

    @property
    def levels(self) -> list[Level]:
        """That of the heads, and then that of the parts if any label has had some."""
        return [self.heads, self.parts] if self.parts else [self.heads]

    @property
    def labels(self) -> list[str]:
        """The labels that a token can get."""
        return self.model(is_urgent=True).labels if self.parts else self.heads.labels

    @property
    def refined(self) -> set[str]:
        """The heads that have parts."""
        return set(map(head_of, self.parts.labels)) if self.parts else set()

    @property
    def answers(self) -> int:
        """How many tokens have a label of their own."""
        return self.heads.answers

    def model(self, is_urgent: bool = False) -> Model:
        """Return what has been learnt. If that `is_urgent`, its calibration may lag a little."""
        state = [level.classifier(is_urgent) for level in self.levels]
        if not self._model or self._model[0] != state:
            chain = self.order.chain(state[0]) if self.order else None
            parts = self.parts.parts(is_urgent) if self.parts else None
            self._model = state, Model(state[0], chain, parts)
        return self._model[1]

    def predict(self, tokens: Tokens, is_urgent: bool = False) -> Prediction:
        """Predict the heads and the parts of some tokens of this text."""
        model = self.model(is_urgent)
        if not model.chain:
            return model.predict(tokens, self.given(tokens.places))
        if (rows := self._rows.get(tokens)) is None:
            places = self.text.whole_sentences(tokens.places)
            rows = self._rows[tokens] = type(tokens).of(self.extractor, self.text, places)
        found = model.predict(rows, self.given(rows.places))
        return found.take(rows.places.searchsorted(tokens.places))

    def label(self, tokens: Tokens, is_urgent: bool = False) -> Labelling:
        """Give some tokens their whole labels."""
        return self.model(is_urgent).whole(self.predict(tokens, is_urgent), tokens)

    def labelling(self, places: Ints, is_urgent: bool = False) -> Labelling:
        """Label any number of them, in memory that grows only with the result."""
        return self.model(is_urgent).labelling(self.extractor, self.text, places, self.given)

    def left_out(self, places: Ints) -> Prediction:
        """Predict at least one token, each without its own answer."""
        model = self.model(is_urgent=True)
        needed = self.text.whole_sentences(places) if model.chain else places
        of_parts = self.parts.left_out(needed) if self.parts and model.parts else None
        found = model.decide(self.tokens(needed), self.heads.left_out(needed), of_parts)
        return found.take(needed.searchsorted(places)) if model.chain else found

    def given(self, places: Ints) -> Given:
        """Look up what people said of these tokens, in the numbers of the model's classifiers."""
        parts = self.parts.given(places) if self.parts else None
        return self.heads.given(places)._replace(parts=parts)

    def said(self, places: Ints) -> list[str | None]:
        """Name the whole label that people gave each token, where they gave all of it."""
        given, refined = self.given(places), self.refined
        heads = np.array([*self.heads.labels, None], object)[given.labels].tolist()
        if not (self.parts and given.parts):
            return list(heads)
        wholes = np.array([*self.parts.labels, ""], object)[given.parts.labels].tolist()
        return [
            head if head not in refined else whole if head_of(whole) == head else None
            for head, whole in zip(heads, wholes, strict=True)
        ]

    def is_checked(self, places: Ints) -> Flags:
        """Tell the tokens whose whole labels people gave, one by one."""
        is_checked = self.heads.has_label()[places]
        if self.parts:
            is_checked &= self.parts.has_label()[places] | ~self._has_refined_head(places)
        return is_checked

    def is_open(self, places: Ints) -> Flags:
        """Tell the tokens that are worth asking about, since no person has settled their labels."""
        is_open = self.heads.is_open(places)
        if self.parts:
            is_open |= self.parts.is_open(places) & self._has_refined_head(places)
        return is_open & ~self.is_separator(places)

    def is_separator(self, places: Ints) -> Flags:
        """Tell the tokens of the corpus that only stand between the fields of a row."""
        return self.order.is_separator[places] if self.order else np.zeros(places.size, np.bool_)

    def taught(self, reading: ReadingOptions) -> Taught:
        """Gather all that a tagger needs. The model must have a fit."""
        model, kept = self.model(), []
        for level in self.levels[: 1 + bool(model.parts)]:
            fit = level.classifier().fit
            places = fit.basis.places if fit else np.zeros(0, np.int64)
            kept.append(Kept(excerpts(self.extractor, self.text, places), level.memory()))
        examples = int(np.count_nonzero(self.heads.examples != NO_LABEL))
        return Taught(self.extractor, model, kept, examples, reading)

    def row_of(self, place: int) -> Ints:
        """List the places of a token's row, without its separators."""
        places = self.text.whole_sentences(np.array([place]))
        return np.extract(~self.is_separator(places), places)

    def _has_refined_head(self, places: Ints) -> Flags:
        """Tell the tokens whose head a person has settled, as one that has parts."""
        refined = self.refined
        is_refined = np.array([*(head in refined for head in self.heads.labels), False])
        return is_refined[self.heads.settled(places)]

    def _parts_if(self, is_needed: bool | np.bool_) -> PartLevel | None:
        if is_needed and not self.parts:
            self.parts = PartLevel(self.text, self.size, self.extractor, self.seed)
        return self.parts
