"""A trial that teaches a tagger by a corpus's gold tags: what decides it, and how it ends."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

from harness.common.params import Params, as_column
from harness.common.rows import Row, digest
from harness.trial.identity import trial_id
from harness.trial.learners import Component

DEFINITION = "1"
"""Raise it whenever the same teaching trial would get other scores."""
TEXT, ENCODER, LIKE, DICTIONARY = "text", "encoder", "like", "dictionary"
"""Among a trial's features: those that `teach` takes from the text, and the outside sources."""


class Resource(NamedTuple):
    """An outside source: what reports call it, a hash of its content, and what a worker opens."""

    title: str = ""
    id: str = ""
    places: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TeachingConfig:
    """Everything that decides a teaching trial but its seed."""

    corpus: Row
    """The columns that describe it, with `corpus_id` among them."""
    learner: Component
    questions: Component
    stops: tuple[int, ...]
    """The rising numbers of answers at which it is scored."""
    learner_params: Params = field(default_factory=dict)
    questions_params: Params = field(default_factory=dict)
    features: tuple[str, ...] = ()
    """Empty for a learner that makes its own."""
    wrong: float = 0.0
    encoder: Resource = field(default_factory=Resource)
    like: Resource = field(default_factory=Resource)
    dictionary: Resource = field(default_factory=Resource)
    new_text: float = 0.0
    """The share of the sentences that a second teaching leaves out, to be scored on."""
    proofread: int = 0
    """How many tokens are checked at a time after the last stop, if any."""

    @cached_property
    def described(self) -> Row:
        """The columns that its trials share."""
        own = self._columns
        return {"config_id": digest(self.corpus["corpus_id"], own)} | self.corpus | own

    @property
    def id(self) -> str:
        return str(self.described["config_id"])

    @property
    def _columns(self) -> Row:
        parts = (self.learner, self.learner_params), (self.questions, self.questions_params)
        params = {name: value for _, own in parts for name, value in own.items()}
        changed = {
            parameter.name: own[parameter.name]
            for part, own in parts
            for parameter in part.parameters
            if own.get(parameter.name, parameter.default) != parameter.default
        }
        outside = {ENCODER: self.encoder, LIKE: self.like, DICTIONARY: self.dictionary}
        return {
            "learner": self.learner.name,
            "questions": self.questions.name,
            "features": "+".join(self.features),
            "wrong": self.wrong,
            **{name: own.title for name, own in outside.items()},
            "params": as_column(params),
            "changed_params": as_column(changed),
            "definition": digest(
                DEFINITION,
                *(part.definition for part, _ in parts),
                *(own.id for own in outside.values()),
            ),
            "stops": ",".join(map(str, self.stops)),
            "new_text": self.new_text,
            "proofread": self.proofread,
        }


class TeachingTrial(NamedTuple):
    """One run of a teaching configuration."""

    config: TeachingConfig
    seed: int
    repeat: int = 0

    @property
    def id(self) -> str:
        return trial_id(self.config.id, self.seed, self.repeat)


class Curve(NamedTuple):
    """A finished teaching trial's results."""

    trial: Row
    """Columns that are the same at every stop."""
    stops: list[Row]


class TaggedCorpus(Protocol):
    """A corpus that is ready to teach from. It travels to the workers, as counts do."""

    def run(self, trial: TeachingTrial) -> Curve:
        """Teach a tagger, and score it."""
