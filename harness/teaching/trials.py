"""Run one teaching trial of a sweep. It teaches as `teach --simulate` does."""

import dataclasses
import functools
import itertools
import platform
import random
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from harness.common import progress
from harness.common.parts import head_of
from harness.common.rows import Row, digest
from harness.corpus.running import NO_TAG, RunningText, running_text
from harness.errors import HarnessError, unnoticed
from harness.learning.estimate import GOALS
from harness.learning.features import SOURCES
from harness.learning.features.extractor import Extractor
from harness.learning.features.language_model import LanguageModel
from harness.learning.features.vocabulary import make_vocabulary
from harness.learning.questions.function import UsersRanking
from harness.learning.recipe import FOR_ROWS, Recipe
from harness.learning.rivals.rival import Rival, Task
from harness.learning.rivals.simulation import RivalSimulation
from harness.learning.simulation import Scorer, Simulation, checked_for
from harness.learning.tagger.predict import LISTED
from harness.learning.word_labels import WordLabel
from harness.machine import build_id, cpu_model
from harness.methods import built_in
from harness.sweep.options import gold_dictionary
from harness.sweep.plan import make_plan
from harness.sweep.spec import make_sweep
from harness.teaching.answers.sheet import Sheet
from harness.teaching.answers.tagset import Tagset
from harness.teaching.opening import Request, dictionary_for
from harness.teaching.outside import add_outside, kept_vectors
from harness.teaching.reading import Text, make_extractor, read_text
from harness.teaching.restarts import restarts
from harness.teaching.sharing import TrialClock
from harness.text.reading import ReadingOptions
from harness.text.tokens.lines import Line
from harness.trial.classes import entries_of
from harness.trial.learners import CLUSTER_SEED
from harness.trial.running import run_trial
from harness.trial.teaching import TEXT, Curve, TeachingConfig, TeachingTrial
from tagkernels.core.arrays import Flags, Ints

Entries = dict[str, tuple[str, ...]]
_HELD_OUT = ("accuracy", "head_accuracy", "row_accuracy", "row_probability")
_TOY = [list("abcabdcadbefgfeha")] * 4
_model = functools.lru_cache(maxsize=1)(LanguageModel)


def simulated_dictionary(request: Request, loaded: Text) -> Entries:
    """Read the request's dictionary, if it has one, in the labels of the text's gold tags."""
    heads = list(dict.fromkeys(map(head_of, loaded.text.tags)))
    tags = Sheet(loaded.text, Tagset(heads if heads[1:] else None), None, None)
    return dictionary_for(request, loaded, tags)


@dataclass(frozen=True, eq=False)
class SweptCorpus:
    """A corpus with gold tags, on which a sweep's teaching trials run."""

    loaded: Text
    has_rows: bool
    has_feats: bool
    dictionaries: dict[str, Entries] = field(default_factory=dict)
    """The entries of each dictionary file, by its id."""

    @cached_property
    def described(self) -> Row:
        """The columns that say which corpus a trial ran on."""
        text, lowercase = self.loaded.text, self.loaded.corpus.reading.lowercase
        content = _text_id(text), text.tags, text.gold.tolist()
        return {
            "corpus": self.loaded.corpus.name,
            "corpus_id": digest(*content, lowercase, self.has_rows),
            "tokens": len(text),
            "lowercase": lowercase,
            "feats": self.has_feats,
            "fields": self.has_rows,
        }

    @progress.unheard()
    def run(self, trial: TeachingTrial) -> Curve:
        """Teach a tagger on the whole text, and another that some sentences are kept from."""
        config = trial.config
        _warm_up(config)
        clock, rows = TrialClock(), list[Row]()
        simulation = self._simulation(self.loaded, trial, clock)
        for row in simulation.stages(config.stops):
            row |= simulation.score()._asdict()
            if isinstance(simulation, Simulation) and row["estimate"] is not None:
                row["text_accuracy"] = simulation.text_accuracy()
            rows.append(row | {"labelled": simulation.answers, "seconds": clock.seconds})
        if isinstance(simulation, Simulation):
            rows[-1] |= simulation.slips() if config.wrong else {}
            if config.proofread:
                steps = list(simulation.proofread(config.proofread, GOALS[1]))
                rows[-1] |= {f"checked_{100 * g:.0f}": checked_for(g, steps) for g in GOALS[:2]}
        del simulation  # Frees its memory for the next.
        if config.new_text:
            held_out = self._held_out(trial, clock)
            rows = [row | held_out.get(row["answers"], {}) for row in rows]
        summary = {
            "total_seconds": clock.seconds,
            "shared_seconds": clock.shared_seconds,
            "host": platform.node(),
            "cpu": cpu_model(),
            "build": build_id(),
            "finished": time.time_ns() // 1000,
        }
        # A dictionary can leave no question open, and then later stops repeat the last.
        return Curve(summary, list({row["answers"]: row for row in rows}.values()))

    def _held_out(self, trial: TeachingTrial, clock: TrialClock) -> dict[int, Row]:
        """The scores on sentences that were neither clustered nor asked about, by answers.

        They are the last of prose. Rows are often sorted by kind, so those are drawn at random.
        """
        text, sentences = self.loaded.text, self.loaded.text.sentence_starts.size - 1
        turns = (
            np.random.default_rng(0).permutation(sentences)
            if self.has_rows
            else np.arange(sentences)
        )
        is_kept = turns < int(sentences * (1 - trial.config.new_text))
        kept, new = _only(text, is_kept), _only(text, ~is_kept)
        if min(kept.tagged_places.size, new.tagged_places.size) < 2:
            return {}
        with unnoticed():
            loaded = read_text(
                list(kept.sentences()), ReadingOptions(lowercase=self.described["lowercase"])
            )
        if len(loaded.text) != len(kept):
            raise HarnessError("Some tokens cannot be held out as they are. Pass --new-text 0.")
        gold = dataclasses.replace(loaded.text, tags=kept.tags, gold=kept.gold)
        simulation = self._simulation(dataclasses.replace(loaded, text=gold), trial, clock)
        scorer, found = Scorer(new, self.has_rows), {}
        for row in simulation.stages(trial.config.stops):
            score = simulation.score_on(scorer)._asdict()
            found[row["answers"]] = {f"heldout_{name}": score[name] for name in _HELD_OUT}
        return found

    def _simulation(
        self, loaded: Text, trial: TeachingTrial, clock: TrialClock
    ) -> Simulation | RivalSimulation:
        config, seed, text = trial.config, trial.seed, loaded.text
        way = config.questions
        ranking = UsersRanking(way.plugin, seed, **config.questions_params) if way.plugin else None
        if not config.learner.is_ours:

            def make(candidates: Ints) -> Rival:
                task = Task(text, candidates, seed, functools.partial(_brown_paths, text, clock))
                return config.learner.load_rival()(task, **config.learner_params)

            questions = ranking or way.name
            return RivalSimulation(text, make, seed, questions, config.wrong, self.has_rows)
        usual = (FOR_ROWS if self.has_rows else Recipe()).features * (TEXT in config.features)
        named = (name for name in config.features if name in SOURCES)
        recipe = Recipe(tuple(dict.fromkeys((*usual, *named))), config.learner.name, way.name)
        extractor = _extractor(loaded, trial, recipe, clock)
        simulation = Simulation(text, extractor, seed, recipe, config.wrong, ranking, self.has_rows)
        entries = self.dictionaries.get(config.dictionary.id, {})
        if shares := gold_dictionary(config.dictionary.id):
            entries = _from_gold(text, seed, *shares)
        simulation.trainer.set_words({w: WordLabel(own, LISTED) for w, own in entries.items()})
        return simulation


def _text_id(text: RunningText) -> str:
    return digest(text.spellings, text.tokens.tolist(), text.sentence_starts.tolist())


def _only(text: RunningText, is_wanted: Flags) -> RunningText:
    """Some sentences of a text, with their gold tags."""
    part = running_text(map(Line, itertools.compress(text.sentences(), is_wanted)))
    gold = text.gold[np.repeat(is_wanted, np.diff(text.sentence_starts))]
    return dataclasses.replace(part, tags=text.tags, gold=gold)


def _extractor(loaded: Text, trial: TeachingTrial, recipe: Recipe, clock: TrialClock) -> Extractor:
    corpus, config, model = loaded.corpus, trial.config, None
    seed = int(config.learner_params.get(CLUSTER_SEED.name, trial.seed))
    with clock.shared("clusterings", corpus.id, seed):
        clusterings = restarts(corpus, seed)
    vocabulary = make_vocabulary(corpus, clusterings, [])
    extractor = Extractor(vocabulary, corpus.reading.lowercase, recipe.features)
    if config.encoder.id:
        model = _model(*config.encoder.places, config.encoder.id)
        with clock.shared("vectors", _text_id(loaded.text), config.encoder.id):
            kept_vectors(model, loaded.text)
    if config.like.id:
        with clock.shared("like", corpus.id, config.like.id, config.encoder.id):
            add_outside(extractor, loaded, model, config.like.places)
    else:
        add_outside(extractor, loaded, model, ())
    return extractor


def _brown_paths(text: RunningText, clock: TrialClock, classes: int) -> Mapping[str, str]:
    with clock.shared("brown", built_in("brown").definition, _text_id(text), classes) as kept:
        if "paths" not in kept:
            kept["paths"] = _brown_clustering(list(text.sentences()), classes)
    return dict(kept["paths"])


def _brown_clustering(sentences: list[list[str]], classes: int) -> dict[str, str]:
    options = {"method": "brown", "vocab": "all", "boundary": "line", "repeats": 1}
    sweep = make_sweep(None, options | {"corpus": "tokens", "classes": max(2, classes)})
    plan = make_plan(sweep, [sentences], 1)
    [items], trial = plan.items.values(), next(plan.trials())
    entries = entries_of(items, run_trial(items, trial, ()).tags, trial.config.levels, True)
    return {own.word: own.tag for own in entries if own.kind == "word"}


def _from_gold(text: RunningText, seed: int, share: float, wrong: float) -> Entries:
    """List a share of the words with all their gold tags, and some of those with any one tag."""
    generator, tags = random.Random(seed), dict[str, dict[str, None]]()
    for token, tag in zip(text.tokens.tolist(), text.gold.tolist(), strict=True):
        if tag != NO_TAG:
            tags.setdefault(text.spellings[token], {})[text.tags[tag]] = None
    listed = {word: tuple(own) for word, own in tags.items() if generator.random() < share}
    return {
        word: (generator.choice(text.tags),) if generator.random() < wrong else own
        for word, own in listed.items()
    }


def _warm_up(config: TeachingConfig) -> None:
    """Load the libraries and the model that a trial needs, so that its time does not include that.

    The clock leaves out any compiling that is left.
    """
    for plugin in filter(None, (config.learner.plugin, config.questions.plugin)):
        plugin.load()
    if config.encoder.id:
        _model(*config.encoder.places, config.encoder.id)
    if config.learner.is_ours:
        _teach_a_toy()
    else:
        config.learner.load_rival()
    if config.learner.rival and config.learner_params.get("classes"):
        _cluster_a_toy()


@functools.cache
def _cluster_a_toy() -> None:
    with unnoticed():
        _brown_clustering(_TOY, 4)


@functools.cache
def _teach_a_toy() -> None:
    with unnoticed():
        loaded = read_text(_TOY, ReadingOptions())
    text = dataclasses.replace(loaded.text, tags=["x", "y"], gold=loaded.text.tokens % 2)
    list(Simulation(text, make_extractor(loaded.corpus, 0), 0).stages([25]))
