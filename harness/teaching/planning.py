"""From a sweep that teaches to its trials: read each corpus once, and take the axes' product."""

import functools
import hashlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from harness.common.rows import digest
from harness.corpus.sources import Source, every_file
from harness.errors import HarnessError, notices, unnoticed
from harness.learning.features.language_model import LanguageModel
from harness.learning.recipe import FOR_ROWS, SENTENCES
from harness.learning.simulation import most_answers
from harness.sweep.options import gold_dictionary
from harness.sweep.spec import Sweep
from harness.sweep.teaching import Experiment, Way
from harness.teaching.opening import Request, recipe_for, require_tags, text_for
from harness.teaching.trials import SweptCorpus, simulated_dictionary
from harness.text.reading import Reading, ReadingOptions
from harness.trial.plan import Plan
from harness.trial.teaching import DICTIONARY, ENCODER, LIKE, Resource, TeachingConfig


def teaching_plan(sweep: Sweep) -> Plan:
    """Read the corpora and list the trials."""
    read: dict[object, SweptCorpus] = {}
    texts: dict[str, SweptCorpus] = {}
    configs: dict[str, TeachingConfig] = {}
    seeds: dict[str, Sequence[int]] = {}
    encoder = functools.cache(_encoder)
    for own in sweep.experiments:
        for source in own.corpus:
            if (key := (source, own.reading, own.feats, own.fields)) not in read:
                corpus = _read(source, own)  # Two ways of reading may give one corpus.
                read[key] = texts.setdefault(corpus.described["corpus_id"], corpus)
            for config in _configs(own, read[key], encoder):
                configs[config.id], earlier = config, seeds.get(config.id)
                seeds[config.id] = sorted({*earlier, *own.seeds}) if earlier else own.seeds
    teachings = {config: seeds[config.id] for config in configs.values()}
    return Plan(sweep.name, sweep.described(), [], None, {}, [], (), 0, (), None, teachings, texts)


def _read(source: Source, own: Experiment) -> SweptCorpus:
    request = Request(source, own.reading, feats=own.feats, fields=own.fields)
    loaded = text_for(request)
    require_tags(loaded, "--teach")
    return SweptCorpus(loaded, recipe_for(request, loaded) == FOR_ROWS, own.feats)


def _configs(
    own: Experiment, corpus: SweptCorpus, encoder: Callable[[str], Resource]
) -> Iterator[TeachingConfig]:
    stops = {
        by_sentence: _stops(own.teach, corpus, by_sentence)
        for by_sentence in sorted({way.questions.name == SENTENCES for way in own.ways})
    }
    dictionaries = [_dictionary(name, corpus, own.reading) for name in own.dictionary]

    def config(
        way: Way,
        wrong: float,
        features: tuple[str, ...],
        outside: tuple[Resource, Resource, Resource],
    ) -> TeachingConfig:
        return TeachingConfig(
            corpus.described,
            way.learner,
            way.questions,
            stops[way.questions.name == SENTENCES],
            way.learner_params,
            way.questions_params,
            features,
            wrong,
            *outside,
            new_text=own.new_text,
            proofread=own.proofread * way.learner.is_ours,
        )

    for way, wrong in itertools.product(own.ways, own.wrong):
        for features in own.features if way.learner.is_ours else [()]:
            outside = itertools.product(
                map(encoder, own.encoder) if ENCODER in features else [Resource()],
                [_like(own.like, corpus) if LIKE in features else Resource()],
                dictionaries if DICTIONARY in features else [Resource()],
            )
            yield from (config(way, wrong, features, chosen) for chosen in outside)


def _stops(wanted: tuple[int, ...], corpus: SweptCorpus, by_sentence: bool) -> tuple[int, ...]:
    most = most_answers(corpus.loaded.text, by_sentence)
    if most < wanted[-1]:
        notices.info(
            f"{corpus.loaded.corpus.name}: {'whole sentences' if by_sentence else 'questions'} "
            f"stop at {most:,} answers, so that enough tokens are left to score."
        )
    return tuple(dict.fromkeys(min(stop, most) for stop in wanted))


def _encoder(name: str) -> Resource:
    model = LanguageModel(name)
    return Resource(Path(model.name).name, model.revision, (model.name,))


def _like(names: tuple[str, ...], corpus: SweptCorpus) -> Resource:
    """A corpus never lends its tags to itself. Its title still counts it, so that all agree."""
    hashes, own = {name: _content(name) for name in names}, set(map(_hash, corpus.loaded.files))
    others = [str(Path(name).resolve()) for name in names if not own & set(hashes[name])]
    if not others:
        raise HarnessError(f"--like names only {corpus.loaded.corpus.name} itself. Add another.")
    title = Path(names[0]).name + f" and {len(names) - 1} more" * (len(names) > 1)
    return Resource(title, digest(list(hashes.values())), tuple(others))


def _dictionary(name: str, corpus: SweptCorpus, reading: ReadingOptions) -> Resource:
    if shares := gold_dictionary(name):
        title = "gold:share={:g},wrong={:g}".format(*shares)
        return Resource(title, title, (title,))
    request = Request(corpus.loaded.source, reading, dictionary=name)
    entries = simulated_dictionary(request, corpus.loaded)
    found = Resource(Path(name).name, digest(_content(name)), (name,))
    corpus.dictionaries[found.id] = entries
    return found


def _content(name: str) -> list[str]:
    with unnoticed():
        return list(map(_hash, every_file(name, Reading())[0]))


def _hash(name: str) -> str:
    """What is no file here, such as a pipe or an address, is known by its name."""
    if not Path(name).is_file():
        return name
    with Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
