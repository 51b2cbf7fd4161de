"""What teaching knows of words, against slow and plain workings."""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import harness
from harness.corpus.loading import load_corpus
from harness.corpus.running import mixed, running_text
from harness.learning import interviewer
from harness.learning.features import glossary, letters, tokens
from harness.learning.features.clusterings import usable
from harness.learning.features.letters import Letters
from harness.learning.features.vectors import Blend
from harness.learning.features.vocabulary import make_vocabulary
from harness.learning.tagger import memory, stream
from harness.teaching.reading import make_extractor, read_text
from harness.text.reading import Reading, ReadingOptions
from harness.text.tokens.lines import Line
from texts import tagged_sentences, treebank

SENTENCES = tagged_sentences(60)
WORDS = ["a", "Ab", "abab", "banana", "bandana", "中文字", "文字", "x" * 20 + "ab" * 30 + "y" * 20]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    (path := tmp_path_factory.mktemp("text") / "gold.conllu").write_text(treebank(SENTENCES))
    return read_text(str(path), ReadingOptions())


@pytest.fixture(scope="module")
def extractor(loaded):
    return make_extractor(loaded.corpus, 0)


@pytest.fixture(autouse=True)
def with_a_small_pool(monkeypatch):
    monkeypatch.setattr(interviewer, "POOL", 200)


def runs_of(word, lengths):
    marked = f"<{word.lower()[:20] + word[-20:] if len(word) > 40 else word.lower()}>"
    every = (marked[k : k + n] for n in lengths for k in range(len(marked) - n + 1))
    return [run for run in every if run not in "<>"]


@pytest.mark.parametrize(
    ("kind", "plainly"),
    [
        ("runs", lambda word: runs_of(word, (3, 4) if word.isascii() else (1, 2))),
        ("pairs", lambda word: runs_of(word, (1, 2))),
        ("beginnings", lambda word: [r for r in runs_of(word, range(3, 9)) if r[0] == "<"]),
        ("endings", lambda word: [r for r in runs_of(word, range(2, 7)) if r[-1] == ">"]),
    ],
)
def test_words_are_alike_by_the_runs_of_letters_that_they_share(kind, plainly):
    rows, keys, values = getattr(Letters(WORDS), kind)()
    for (i, a), (j, b) in itertools.product(enumerate(map(plainly, WORDS)), repeat=2):
        found = values[rows == i] @ (keys[rows == i, None] == keys[rows == j]) @ values[rows == j]
        assert found == pytest.approx(sum(map(b.count, a)) / math.sqrt(len(a) * len(b)), rel=1e-4)


@pytest.mark.parametrize(
    ("word", "outline", "categories"),
    [("McCoy-123", "AaAaa-99", "LNP"), ("ǅe", "Aa", "L"), ("हिंदी", "xx", "LM"), ("$½", "$½", "NS")],
)
def test_a_word_s_outline(word, outline, categories, monkeypatch):
    monkeypatch.setattr(letters, "_KINDS", letters._Kinds())  # It remembers what it has met.
    assert (letters.outline(word), letters.categories(word)) == (outline, categories)


def test_the_vocabulary(loaded):
    corpus, generator = loaded.corpus, np.random.default_rng(0)
    words = [*corpus.words[: corpus.types], "other"]
    clusterings = [generator.integers(0, size, len(words)) for size in (5, 2, 3)]
    own = make_vocabulary(corpus, clusterings, ["other"])
    assert own.sizes.tolist() == [3, 4, 6]
    joins = np.mean([labels[:, None] == labels for labels in clusterings], axis=0)
    assert own.vectors[:-1] @ own.vectors[:-1].T == pytest.approx(joins, abs=0.005)

    spelt = [word for sentence in SENTENCES for word, _ in [*sentence, ("\n", "")]][:-1]
    text = list(map(own.words.index, spelt))
    counts = [text.count(number) for number in range(len(own.words))]
    assert own.counts.tolist() == counts
    assert own.importance**2 == pytest.approx([min(max(n, 0.1), max(counts[:-1])) for n in counts])
    around, transitions = np.zeros((len(counts), 2, 32)), np.zeros((13, 13))
    for first, second in itertools.pairwise(text):
        around[second, 0] += own.vectors[first, :32] / counts[second]
        around[first, 1] += own.vectors[second, :32] / counts[first]
        for start, a, b in zip((0, 3, 7), own.classes[first], own.classes[second], strict=True):
            transitions[start + a, start + b] += 1
    around -= around[: corpus.types].mean(axis=0)
    around[-2] = 0
    assert own.neighbours == pytest.approx(around.reshape(len(counts), -1), abs=0.002)
    assert own.transitions.tolist() == transitions.tolist()


@pytest.mark.parametrize(
    ("sizes", "modelled"),
    [((9, 9, 99, 99, 99, 99, 99), [9, 9, 99, 99, 99, 99]), ((99, 99, 99, 99, 120), [99] * 4)],
)
def test_bigram_models_are_of_as_many_different_sizes_as_fit(sizes, modelled, loaded):
    more = [f"w{number}" for number in range(120)]
    words = np.arange(loaded.corpus.types + len(more))
    own = make_vocabulary(loaded.corpus, [words % size for size in sizes], more)
    assert (own.sizes[own.modelled] - 1).tolist() == modelled


@pytest.mark.parametrize(
    ("given", "sizes"),
    [
        ([10], [10]),
        ([25], [25]),
        ([26], [26, 17]),
        ([100, 40], [100, 40, 17, 17]),
        ([121] * 4, [121] * 4 + [80] * 3 + [45] * 3 + [17] * 3),
        ([400], [256, 80, 45, 45, 17, 17, 17]),
    ],
)
def test_borrowed_clusterings_are_merged_to_the_sizes_that_are_missing(given, sizes):
    generator = random.Random(0)
    corpus = read_text([generator.choices(range(450), k=5000)], ReadingOptions()).corpus
    found = usable(corpus, [np.arange(corpus.types) % size for size in given])
    assert [(labels.size, np.unique(labels).size) for labels in found] == [
        (corpus.types, size) for size in sizes
    ]


def test_a_word_that_borrowed_classes_lack_is_placed_by_its_neighbours(loaded):
    tags = {word: tag for sentence in SENTENCES for word, tag in sentence}
    words = loaded.corpus.words[: loaded.corpus.types]
    labels = np.unique([tags[word] for word in words], return_inverse=True)[1]
    [found] = usable(loaded.corpus, [np.where(np.array(words) == "the", -1, labels)])
    assert found.tolist() == labels.tolist()


def test_an_unseen_word_gets_the_nearest_class_of_each_clustering(extractor):
    known, profiles = extractor.vocabulary, extractor.profiler.of(["zuzon", "Zuzed", "9/"])
    for vector, classes in zip(profiles.vectors[:3], profiles.classes, strict=False):
        for column, found in zip(known.classes.T, classes, strict=True):
            sums = [(known.importance * (column == k)) @ known.vectors for k in range(column[-1])]
            closeness = [vector @ own / np.linalg.norm(own) for own in sums]
            assert closeness[found] == pytest.approx(max(closeness), abs=1e-5)


@pytest.mark.parametrize("limit", [(stream, "_BATCH_TOKENS"), (tokens, "_TOKENS_IN_CACHE")])
def test_batches_change_no_label(limit, monkeypatch):
    teacher = harness.Teacher([[word for word, _ in sentence] for sentence in SENTENCES])
    for question in teacher.ask(12):
        teacher.answer(question, SENTENCES[question.record][question.position][1])
    new = [[word for word, _ in sentence] for sentence in tagged_sentences(20, seed=1)]
    whole = sum(teacher.tagger().tag_many(new, probabilities=True), [])  # noqa: RUF017
    monkeypatch.setattr(*limit, 20)
    parts = sum(teacher.tagger().tag_many(new, probabilities=True), [])  # noqa: RUF017
    assert [row[:2] for row in parts] == [row[:2] for row in whole]
    assert [row[2] for row in parts] == pytest.approx([row[2] for row in whole], abs=0.002)


def test_threads_that_share_a_tagger_get_what_one_alone_would():
    teacher = harness.Teacher([[word for word, _ in sentence] for sentence in SENTENCES])
    for question in teacher.ask(12):
        teacher.answer(question, SENTENCES[question.record][question.position][1])
    teacher.tagger().write("t.tagger")
    alone, shared = (harness.load_tagger("t.tagger") for _ in range(2))
    new = [f"the w{k}s w{k // 3}ed a w{k // 7}" for k in range(200)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(shared.tag, new)) == alone.tag_many(new)


@pytest.mark.parametrize(("capacity", "described"), [(0, 7), (16, 5), (8000, 4)])
def test_a_glossary_gives_what_describing_would_and_keeps_the_first_words(
    capacity, described, monkeypatch
):
    monkeypatch.setattr(glossary, "CAPACITY", capacity)
    known, asked = glossary.Glossary(), []

    def describe(words):
        asked.extend(words)
        return {"sizes": np.array([*map(len, words), -1])}

    for words in (["the", "fish"], [], ["a", "fish", "a-fish", "the"], ["a"]):
        assert known.of(words, describe)["sizes"].tolist() == [*map(len, words), -1]
    assert len(asked) == described


def test_scores_by_way_of_the_glossary_are_those_of_the_features(extractor, loaded):
    some = tokens.Tokens.of(extractor, loaded.text, np.arange(0, 90, 3))
    basis = tokens.Basis(some.places, some.features, Blend())
    weights = np.random.default_rng(0).random((len(some), 2), np.float32)
    for places in (np.arange(20), np.arange(10, 200)):
        own, twin = (tokens.Tokens.of(extractor, loaded.text, places) for _ in range(2))
        expected = twin.similarities(basis).T @ weights
        assert own.weighted_similarities(basis, weights) == pytest.approx(expected, 1e-4, 1e-4)
        assert (own.own_words, own.word_of.tolist()) == (twin.own_words, twin.word_of.tolist())


def repetitive_text(seed):
    random = np.random.default_rng(seed)
    lines = [random.choice(["a", "b c", "É"], size).tolist() for size in random.integers(0, 6, 60)]
    return running_text(map(Line, lines))


@pytest.mark.parametrize("seed", range(4))
def test_the_hashes_that_files_store_follow_their_definitions(seed):
    text, words = repetitive_text(seed), np.array([3, 2**63 + 5, 2**64 - 1], np.uint64)
    records = [words[text.tokens[a:b]] for a, b in itertools.pairwise(text.record_starts)]
    sums = [sum(mixed(own, np.arange(own.size)).tolist()) % 2**64 for own in records]
    assert text.record_hashes(words).tolist() == sums
    of_records = np.repeat(np.array(sums, np.uint64), np.diff(text.record_starts))
    assert (text.token_hashes(words) == mixed(of_records, text.positions())).all()
    windows = np.append(words, np.uint64(0))[text.windows(np.arange(len(text)), 2)].tolist()
    powers = [0x9E3779B97F4A7C15**k for k in (4, 3, 2, 1, 0)]
    expected = [sum(map(int.__mul__, own, powers)) % 2**64 for own in windows]
    assert text.window_hashes(words, 2).tolist() == expected


@pytest.mark.parametrize("longest", [3, 1000])
def test_a_token_s_first_copy_is_the_first_with_its_key(longest, monkeypatch):
    monkeypatch.setattr(memory, "_LONGEST_RECORD", longest)
    keys = memory.token_keys(text := repetitive_text(0), False)
    assert memory.first_copies(text, keys).tolist() == [*map(keys.tolist().index, keys.tolist())]


def test_a_running_text_is_counted_as_its_sentences_are(monkeypatch):
    monkeypatch.setattr("harness.corpus.running._TOKENS_IN_A_BLOCK", 7)
    text, reading = repetitive_text(1), Reading(boundary="line")
    assert load_corpus(text, reading).id == load_corpus(text.sentences(), reading).id
