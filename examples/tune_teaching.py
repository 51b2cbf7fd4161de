"""Find the weights of the sources of features, by gradient descent on simulated teaching.

    python examples/tune_teaching.py en.conllu ru.conllu ... [--without ru.conllu]

The loss is on tokens that were not asked about. With --without, that corpus plays no part, the
search starts from equal weights, and the corpus is scored afterwards: one fold of a
cross-validation. This uses the package's internals.
"""

import argparse
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from harness.learning.features import SOURCES
from harness.learning.features.extractor import CURVE, Extractor, Weights
from harness.learning.features.source import REACH, Lookup
from harness.learning.features.vectors import NO_ENTRIES, Sparse, Vectors
from harness.learning.learners.learner import NOISE
from harness.learning.simulation import Simulation, is_unusual
from harness.teaching.reading import make_extractor, read_text
from harness.text.reading import ReadingOptions

WEIGHTS = Weights(
    {name: own for source in SOURCES.values() for name, own in source.word_weights.items()},
    {name: own for source in SOURCES.values() for name, own in source.context_weights.items()},
    CURVE,
)
EPISODES, SCORED, STEPS = 3, 1500, 900
CASES = ((50, 0.0, 0.8), (400, 0.0, 1.0), (400, 0.1, 0.4))  # Answers, share wrong, importance.
UNUSUAL = 2.0  # How much more a token counts if it does not have its word's commonest tag.
SHARPNESS, FLOOR = 20, 0.15  # The loss is −log(FLOOR + softmax(SHARPNESS · scores)).
SPARSITY, DECAY = 5e-4, 5e-5


class Episode(NamedTuple):
    """The answered tokens of one simulation, followed by some that are scored."""

    products: np.ndarray  # Kinds of feature × tokens × answers.
    traits: np.ndarray  # Tokens × (1, then the traits).
    gold: np.ndarray
    importance: np.ndarray


def as_vectors(block, rows):
    if isinstance(block, Sparse):
        return Vectors(np.zeros((rows, 0), np.float32), block)
    if isinstance(block, Lookup):
        block = block.table[block.rows] * np.reshape(block.factors, (-1, 1)).astype(np.float32)
    return Vectors(block, NO_ENTRIES)


def episode(text, extractor, seed):
    simulation = Simulation(text, extractor, seed)
    next(simulation.run([400]))
    asked = simulation.trainer.model().heads.fit.basis.places  # In the order of the questions.
    others = np.random.default_rng(seed).permutation(np.setdiff1d(text.tagged_places, asked))
    places = np.append(asked, others[:SCORED])
    words = extractor.profiler.of(text.spellings)
    windows = text.windows(places, REACH) % len(words.words)  # The boundary is the last word.
    blocks, word_of, products = extractor.word_blocks(words), windows[:, REACH], []
    contexts = extractor.context_blocks(extractor.tables(words), windows)
    for name in WEIGHTS.words:
        own = as_vectors(blocks[name], len(words.outlines))
        used, column = np.unique(word_of[: asked.size], return_inverse=True)
        products.append(own.times(own.take(used))[word_of][:, column])
    for name in WEIGHTS.contexts:
        own = as_vectors(contexts[name], places.size)
        products.append(own.times(own.take(np.arange(asked.size))))
    traits = np.column_stack(
        (np.ones(places.size, np.float32), extractor.traits(words.counts[word_of]))
    )
    importance = np.where(is_unusual(text)[places], UNUSUAL, 1) / SCORED
    return Episode(np.array(products), traits, text.gold[places], importance)


def by_similarity(own, similarity, random):
    """The loss's gradient with respect to the similarities."""
    gradient, asked = np.zeros_like(similarity), similarity.shape[1]
    one_hot = np.eye(own.gold.max() + 1, dtype=np.float32)
    truth = one_hot[own.gold[asked:]]
    for size, wrong, importance in CASES:
        strays = random.integers(len(one_hot), size=size)
        labels = np.where(random.random(size) < wrong, strays, own.gold[:size])
        inverse = np.linalg.inv(similarity[:size, :size] + NOISE * np.eye(size, dtype=np.float32))
        weights, scored = inverse @ one_hot[labels], similarity[asked:, :size]
        chances = softmax(SHARPNESS * scored @ weights, axis=1)
        right = (chances * truth).sum(axis=1)
        pull = importance * SHARPNESS * own.importance[asked:] * right / (right + FLOOR)
        by_score = (pull[:, None] * (chances - truth)).astype(np.float32)
        gradient[asked:, :size] += by_score @ weights.T
        gradient[:size, :size] -= inverse @ (scored.T @ by_score) @ weights.T
    return gradient


def by_table(own, table, random):
    """The gradient with respect to each kind's log weight and slopes."""
    amplitudes = np.exp(0.5 * table @ own.traits.T).astype(np.float32)
    answers = amplitudes[:, : own.products.shape[2]]
    linear = np.einsum("kij,ki,kj->ij", own.products, amplitudes, answers)
    outer = by_similarity(own, linear + WEIGHTS.curve * linear**2, random)
    outer *= 1 + 2 * WEIGHTS.curve * linear
    gradient = np.zeros_like(amplitudes)
    for kind, products in enumerate(own.products):
        inner = products * outer
        gradient[kind] = inner @ answers[kind]
        gradient[kind, : answers.shape[1]] += amplitudes[kind] @ inner
    return 0.5 * (gradient * amplitudes) @ own.traits


def tuned(episodes, weights):
    table = np.array([*weights.words.values(), *weights.contexts.values()], np.float64)
    table[:, 0] = np.log(table[:, 0])
    random, mean, square = np.random.default_rng(0), 0, 0
    for step in range(1, STEPS + 1):  # Adam, at a falling rate.
        chosen = random.choice(len(episodes), 2)
        gradient = sum(by_table(episodes[k], table, random) for k in chosen) / 2
        gradient[:, 0] += SPARSITY * np.exp(0.5 * table[:, 0]) / 2
        gradient[:, 1:] += 2 * DECAY * table[:, 1:]
        mean, square = 0.9 * mean + 0.1 * gradient, 0.99 * square + 0.01 * gradient**2
        rate = 0.06 * min(1, 2 * (1 - step / STEPS)) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        table -= rate * mean / (np.sqrt(square) + 1e-8)
    rows = [(float(f"{np.exp(row[0]):.2g}"), *row[1:].round(1).tolist()) for row in table]
    words = dict(zip(WEIGHTS.words, rows, strict=False))
    contexts = dict(zip(WEIGHTS.contexts, rows[len(words) :], strict=True))
    return Weights(words, contexts, weights.curve)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+")
    parser.add_argument("--without")
    arguments, weights = parser.parse_args(), WEIGHTS
    if arguments.without:
        kinds = dict.fromkeys(WEIGHTS.words, (0.01, 0, 0, 0))
        weights = Weights(kinds, dict.fromkeys(WEIGHTS.contexts, (0.01, 0, 0, 0)), WEIGHTS.curve)

    def loaded(path):
        own = read_text(path, ReadingOptions())
        return own.text, Extractor(
            make_extractor(own.corpus, 0).vocabulary, False, SOURCES, weights
        )

    corpora = (loaded(path) for path in arguments.corpora if path != arguments.without)
    weights = tuned([episode(*own, 100 + k) for own in corpora for k in range(EPISODES)], weights)
    print(weights, flush=True)
    for path in [arguments.without] if arguments.without else arguments.corpora:
        text, extractor = loaded(path)
        runs = (Simulation(text, extractor, 200 + seed) for seed in range(3))
        scores = np.mean([[own.score() for _ in own.run([50, 400])] for own in runs], axis=0)
        print(path, (100 * scores).round(1).tolist(), flush=True)


if __name__ == "__main__":
    main()
