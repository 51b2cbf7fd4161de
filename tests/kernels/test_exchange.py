import numpy as np
import pytest

import harness
import oracle
from tagkernels.compiling.jit import kernel
from tagkernels.core.arrays import with_pinned
from tagkernels.core.class_table import count_classes, gather, join_gain, join_gains, move
from tagkernels.core.progress import Progress
from tagkernels.core.threads import ThreadTeam
from tagkernels.exchange import passes
from tagkernels.exchange.choosing import Rules
from tagkernels.exchange.estimates import (
    ERROR_PER_BIGRAM,
    empty_estimates,
    fill_estimates,
    score_classes,
)
from tagkernels.exchange.passes import Exchanger, tag_rare_words
from tagkernels.exchange.search import SCHEDULES, exchange, merge_cheapest, schedule_for
from texts import case_of, random_case


def random_labels(case, classes, seed):
    return with_pinned(
        np.random.default_rng(seed).integers(0, classes, case.words), case.pinned, classes
    )


@pytest.fixture(autouse=True, params=["full rows", "sparse rows"])
def rows(request, monkeypatch):
    if request.param == "sparse rows":
        monkeypatch.setattr("tagkernels.exchange.estimates._ALWAYS_FULL", -15)


@pytest.mark.parametrize("scale", [1, 5000, 2**33])
@pytest.mark.parametrize("seed", range(20))
def test_a_pass_makes_the_oracles_moves(seed, scale):
    case = random_case(seed, scale)
    expected = random_labels(case, 5, seed)
    exchanger = Exchanger(case.bigrams, case.pinned, expected, 5)
    for _ in range(2):
        exchanger.improve(case.free, one_by_one=True)
        expected = oracle.exchange_pass(case.text, list(expected), case.free, range(5))
        assert with_pinned(exchanger.labels, case.pinned, 5).tolist() == expected


@kernel
def gains_of_moves(counts, word, targets, foreseen, made):
    gather(counts, word)
    own = counts.label[word]
    join_gains(counts, word, targets, foreseen)
    for k, target in enumerate(targets):
        foreseen[k] -= join_gain(counts, word, own)
        made[k] = move(counts, word, target)
        move(counts, word, own)


@pytest.mark.parametrize("scale", [1, 100_000, 2**33])
@pytest.mark.parametrize("seed", range(10))
def test_a_move_gains_what_was_foreseen_and_can_be_taken_back(seed, scale):
    case = random_case(seed, scale)
    labels = random_labels(case, 4, seed)
    counts, now = count_classes(case.bigrams, labels, 6), oracle.acmi(case.text, labels)
    for word in case.free:
        targets = np.delete(np.arange(6, dtype=np.uint32), labels[word])
        foreseen, made = np.empty((2, targets.size), np.int64)
        gains_of_moves(counts, word, targets, foreseen, made)
        bits = [oracle.acmi(case.text, oracle.moved(labels, word, c)) - now for c in targets]
        assert made / case.bigrams.xlogx.scale / case.bigrams.total == pytest.approx(bits, abs=1e-9)
        assert foreseen.tolist() == made.tolist()


@kernel
def estimate_word(counts, estimates, word):
    gather(counts, word)
    score_classes(estimates, counts, word, 0)


@pytest.mark.parametrize("scale", [1, 7, 100_000])
@pytest.mark.parametrize("seed", range(10))
def test_estimates_stay_within_their_error_bound(seed, scale):
    case = random_case(seed, scale)
    labels = random_labels(case, 4, seed)
    for word in case.free:
        counts = count_classes(case.bigrams, labels, 6)
        fill_estimates(estimates := empty_estimates(6), counts, ThreadTeam())
        estimate_word(counts, estimates, word)
        bits = np.array([oracle.acmi(case.text, oracle.moved(labels, word, c)) for c in range(6)])
        errors = estimates.score[:6] - bits * case.bigrams.total
        bound = ERROR_PER_BIGRAM * (case.bigrams.as_first[word] + case.bigrams.as_second[word])
        assert np.abs(errors - errors[labels[word]]).max() <= bound + 1e-9 * scale


def test_estimates_hold_in_long_rows_that_threads_fill_again_after_moves():
    random, classes = np.random.default_rng(0), 600
    case = case_of(random.zipf(1.3, 2000) % 700, 700)
    estimates = empty_estimates(classes)
    for seed in range(2):
        labels = random_labels(case, classes, seed)
        fill_estimates(
            estimates, counts := count_classes(case.bigrams, labels, classes), ThreadTeam(3)
        )
    estimate_word(counts, estimates, word := 3)
    bits = [oracle.acmi(case.text, oracle.moved(labels, word, c)) for c in range(classes)]
    errors = estimates.score[:classes] - np.array(bits) * case.bigrams.total
    assert np.ptp(errors) <= ERROR_PER_BIGRAM * 2 * case.bigrams.as_first[word]


@pytest.mark.parametrize("seed", range(15))
def test_exchange_ends_where_no_word_gains(seed):
    case = random_case(seed)
    random = np.random.default_rng(seed)
    labels = exchange(
        case.bigrams, case.pinned, 3, SCHEDULES["best"], random, ThreadTeam(), Progress()
    )
    classes = case.classes(labels)
    assert set(labels[case.free]) <= {0, 1, 2}
    assert (
        oracle.exchange_pass(case.text, classes, case.free, range(min(3, case.free.size)))
        == classes
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_shortlist_pass_makes_the_oracles_moves_among_each_word_s_shortlist(seed):
    case, random = random_case(seed, 5000), np.random.default_rng(seed)
    expected = random_labels(case, 5, seed)
    shortlists = np.sort([random.permutation(5)[:2] for _ in range(case.words)]).astype(np.uint32)
    exchanger = Exchanger(case.bigrams, case.pinned, expected, 5)
    rules = Rules(is_exact=True, shortlists=shortlists, shortlist_only=True)
    exchanger.visit(case.free, rules, one_by_one=True)
    for word in case.free:
        offered = [*shortlists[word].tolist(), expected[word]]
        expected = oracle.exchange_pass(case.text, list(expected), [word], offered)
    found = with_pinned(exchanger.labels, case.pinned, 5).tolist()
    assert oracle.partition(found) == oracle.partition(expected)
    exchanger.improve(case.free, one_by_one=True)  # A full pass sees what the other one did.
    expected = oracle.exchange_pass(case.text, found, case.free, range(5))
    assert with_pinned(exchanger.labels, case.pinned, 5).tolist() == expected


@pytest.mark.parametrize("seed", range(20))
def test_a_shortlist_holds_the_best_classes_and_no_pinned_one(seed):
    case = random_case(seed)
    labels, shortlists = random_labels(case, 5, seed), np.zeros((case.words, 3), np.uint32)
    for word in case.free:
        exchanger = Exchanger(case.bigrams, case.pinned, labels, 5)
        exchanger.visit(np.array([word]), Rules(shortlists=shortlists))
        bits = np.array([oracle.acmi(case.text, oracle.moved(labels, word, c)) for c in range(5)])
        assert len(set(shortlists[word])) == 3
        assert bits[shortlists[word]] == pytest.approx(np.sort(bits)[:1:-1], abs=0.01)


@pytest.mark.parametrize("schedule", [*SCHEDULES.values(), schedule_for("normal", 1000)])
def test_exchange_recovers_planted_classes_reproducibly(schedule):
    random = np.random.default_rng(0)
    text = np.cumsum(random.integers(1, 3, 6000)) % 5 + 5 * random.integers(0, 8, 6000)
    case = case_of(text, 40)
    first, again = (
        exchange(
            case.bigrams,
            case.pinned,
            5,
            schedule,
            np.random.default_rng(1),
            ThreadTeam(),
            Progress(),
        )
        for _ in range(2)
    )
    assert np.array_equal(first, again)
    assert oracle.partition(first) == oracle.partition(np.arange(40) % 5)


@pytest.mark.parametrize("dropped", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_rare_words_take_the_class_that_gains_most(seed, dropped):
    case = random_case(seed)
    rare = case.free[1:][-4:]
    tags = np.random.default_rng(seed).choice([2, 5, 11], case.words)
    tags[rare] = -1 if dropped else 5
    targets = sorted(set(tags[case.free]) - {-1})
    expected = oracle.exchange_pass(case.text, case.classes(tags), rare, targets)
    assert case.classes(tag_rare_words(case.bigrams, tags, case.pinned, rare)) == expected


@pytest.mark.parametrize("seed", range(20))
def test_a_batch_chooses_against_a_frozen_table_and_moves_only_for_a_gain(seed, monkeypatch):
    monkeypatch.setattr(passes, "BATCHES", 1)
    case = random_case(seed)
    start = expected = list(random_labels(case, 5, seed))
    for word in case.free:
        target = oracle.exchange_pass(case.text, list(start), [word], range(5))[word]
        moved = oracle.moved(expected, word, target)
        if oracle.acmi(case.text, moved) > oracle.acmi(case.text, expected) + 1e-12:
            expected = moved
    exchanger = Exchanger(case.bigrams, case.pinned, np.array(start), 5)
    exchanger.improve(case.free)
    assert with_pinned(exchanger.labels, case.pinned, 5).tolist() == list(expected)


@pytest.mark.parametrize("seed", range(20))
def test_one_surplus_class_goes_by_the_cheapest_merge(seed):
    case = random_case(seed)
    labels = np.zeros(case.words, np.int64)
    labels[case.free] = np.arange(case.free.size) % 5
    classes = int(labels.max())
    merges = [np.where(labels == a, b, labels) for a in range(classes + 1) for b in range(a)]
    best = max(oracle.acmi(case.text, case.classes(merged)) for merged in merges)
    found = merge_cheapest(case.bigrams, case.pinned, labels, classes, ThreadTeam())
    assert len(set(found[case.free])) == classes
    assert oracle.acmi(case.text, case.classes(found)) == pytest.approx(best, abs=0.005)


@pytest.mark.parametrize("method", ["exchange", "morph"])
def test_tags_are_the_same_on_any_number_of_threads(method, monkeypatch):
    monkeypatch.setattr(passes, "_WORTH_THREADS", 0)
    monkeypatch.setattr("tagkernels.exchange.morph._MERGED_ONE_BY_ONE", 0)
    monkeypatch.setattr("tagkernels.exchange.estimates._ROWS_AT_ONCE", 16)
    options = {
        "method": method,
        "classes": 130,
        "effort": "quick" if method == "morph" else "normal",
    }
    one, *others = (
        harness.cluster("customers:size=700", threads=n, **options) for n in (1, 2, 3, 5)
    )
    assert [dict(other) for other in others] == [dict(one)] * 3
    assert (len(set(one.values())), others[-1].trial["threads"]) == (130, 5)
