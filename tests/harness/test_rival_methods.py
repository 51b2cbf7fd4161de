"""The methods that the paper reviews, against naive twins and scipy's own results."""

import csv
import itertools
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.cluster import hierarchy

import harness
import oracle
from harness.corpus.builtin import builtin_lines
from harness.corpus.pseudo import pseudo_word
from harness.methods import pereira
from harness.methods.dendrograms import LINKAGES, agglomerate
from harness.methods.distances import reduced
from harness.methods.vectors import buckshot
from harness.sweep.spec import make_sweep
from tagkernels.rivals import recurrent

TEXT = " ".join(builtin_lines("python-docs")).lower().split()[:6000]
WORDS = sorted(set(TEXT), key=lambda word: (-TEXT.count(word), word))
V = 40
RIVALS = [
    "finch-chater",
    "hughes-atwell",
    "schutze",
    "brill-marcus",
    "pereira",
    "elman-net",
    "hybrid",
]


def vectors(offsets, contexts):
    seen = Counter(
        (w, o, TEXT[k + o]) for k, w in enumerate(TEXT) for o in offsets if 0 <= k + o < len(TEXT)
    )
    return np.array(
        [[seen[w, o, c] for o in offsets for c in WORDS[:contexts]] for w in WORDS[:V]], float
    )


def spearman():
    rows = vectors((-2, -1, 1, 2), 150)
    return [1 - stats.spearmanr(a, b).statistic for a, b in itertools.combinations(rows, 2)]


def manhattan():
    rows = vectors((-2, -1, 1, 2), 150)
    return [abs(a / a.sum() - b / b.sum()).sum() for a, b in itertools.combinations(rows, 2)]


def divergence():
    rows = vectors((-1, 1), len(WORDS))
    rows = [0.9 * row / row.sum() + 0.1 * rows.sum(axis=0) / rows.sum() for row in rows]
    return [stats.entropy(a, b) + stats.entropy(b, a) for a, b in itertools.combinations(rows, 2)]


@pytest.mark.parametrize(
    ("method", "distances", "linkage"),
    [
        ("finch-chater", spearman, "average"),
        ("hughes-atwell", manhattan, "ward"),
        ("brill-marcus", divergence, "ward"),
    ],
)
def test_vector_methods_follow_their_recipes(method, distances, linkage):
    classes = harness.cluster([TEXT], method=method, vocab=V, rare="drop", classes=12)
    merges = hierarchy.linkage(distances(), linkage)
    tags = [classes[word] for word in WORDS[:V]]
    assert oracle.partition(tags) == oracle.partition(hierarchy.fcluster(merges, 12, "maxclust"))
    assert oracle.partition([t[0] for t in tags]) == oracle.partition(
        hierarchy.fcluster(merges, 2, "maxclust")
    )
    assert set(classes) == set(TEXT)


def wards(distances, classes):
    """Lance and Williams's update for Ward's linkage, on the distances as they are given."""
    pairs = itertools.combinations([frozenset([k]) for k in range(V)], 2)
    apart = dict(zip(map(frozenset, pairs), distances, strict=True))
    while len(groups := set().union(*apart)) > classes:
        a, b = nearest = min(apart, key=apart.get)
        for c in groups - nearest:
            sums = sum(len(own | c) * apart.pop(frozenset([own, c])) for own in nearest)
            apart[frozenset([a | b, c])] = (sums - len(c) * apart[nearest]) / len(a | b | c)
        del apart[nearest]
    return groups


def rates():
    rows = vectors((-2, -1, 1, 2), 20) / [[TEXT.count(word)] for word in WORDS[:V]]
    return [abs(a - b).sum() ** 2 for a, b in itertools.combinations(rows, 2)]


@pytest.mark.parametrize(
    ("method", "params", "distances"),
    [
        ("brill-marcus", {"squared": False}, divergence),
        ("brill-marcus", {"squared": True}, lambda: np.square(divergence())),
        ("hughes-atwell", {"squared": False}, manhattan),
        ("hughes-atwell", {"weighting": "rates", "contexts": 20}, rates),
    ],
)
def test_wards_linkage_gets_the_distances_that_were_asked_for(method, params, distances):
    for size in (5, 12, 20):
        options = {"vocab": V, "rare": "drop", "classes": size, "params": params}
        classes = harness.cluster([TEXT], method=method, **options)
        assert oracle.partition([classes[w] for w in WORDS[:V]]) == wards(distances(), size)


@pytest.mark.parametrize("method", ["finch-chater", "hughes-atwell", "brill-marcus"])
def test_pseudo_neighbours_are_those_of_a_text_with_its_rare_words_replaced(method):
    replaced = [word if word in WORDS[:V] else f"~{pseudo_word(word)}" for word in TEXT]

    def partition(tokens, **options):
        classes = harness.cluster([tokens], method=method, classes=12, **options)
        return oracle.partition([classes[word] for word in WORDS[:V]])

    pseudo = partition(TEXT, vocab=V, params={"neighbours": "pseudo"})
    assert pseudo == partition(replaced, vocab="all") != partition(TEXT, vocab=V)


def test_a_dropped_word_is_no_pseudo_neighbour():
    options = {"method": "brill-marcus", "vocab": V, "rare": "drop", "classes": 12}
    pseudo = harness.cluster([TEXT], params={"neighbours": "pseudo"}, **options)
    assert dict(pseudo) == dict(harness.cluster([TEXT], params={"contexts": V}, **options))


@pytest.mark.parametrize("method", ["m", "mp", "znr", "znrp", "hybrid"])
def test_filling_splits_the_methods_own_classes_until_none_is_empty(method):
    options = {"method": method, "vocab": V, "classes": 32, "params": {"fill": False}}
    plain = harness.cluster([TEXT], **options)
    filled = harness.cluster([TEXT], **options | {"params": {"fill": True}})
    assert plain.trial["classes"] < filled.trial["classes"] == 32
    assert len({(plain[w], filled[w]) for w in WORDS[:V]}) == len({filled[w] for w in WORDS[:V]})
    assert {len(tag) for tag in filled.values()} == {5}
    assert not filled.trial["by_level"]


def test_the_network_reads_no_more_streams_than_it_is_allowed(monkeypatch):
    seen = []
    monkeypatch.setattr("harness.methods.elman_net.train", lambda *given: seen.append(given[2]))
    for params, streams in (({}, 2), ({"streams": 1}, 1)):
        harness.cluster([TEXT], method="elman-net", vocab=V, classes=4, params=params)
        assert seen[-1] == streams


@pytest.mark.parametrize("linkage", LINKAGES)
def test_tags_follow_the_dendrogram_as_far_as_the_levels_allow(linkage):
    distances = np.random.default_rng(0).random(14 * 13 // 2)
    nodes = hierarchy.to_tree(hierarchy.linkage(distances, linkage), rd=True)[1]
    tree = agglomerate(distances, linkage, 14)
    tags = tree.tags(13)
    subtrees = {
        frozenset(np.flatnonzero(tags >> cut == tag >> cut)) for tag in tags for cut in range(14)
    }
    assert subtrees == {frozenset(node.pre_order()) for node in nodes}
    shallow = tree.tags(4)
    assert (len(set(shallow)), shallow.max() < 16) == (14, True)
    assert np.array_equal(np.argsort(shallow), np.argsort(tags))


def test_the_sparse_svd_matches_the_dense_one():
    rows = vectors((-1, 1), 60)
    left, values, _ = np.linalg.svd(rows)
    ours, theirs = reduced(sparse.csr_array(rows), 5), left[:, :5] * values[:5]
    assert ours @ ours.T == pytest.approx(theirs @ theirs.T, abs=1e-6)


def test_buckshot_groups_a_sample_and_sends_all_to_the_nearest_centre():
    points = np.random.default_rng(1).normal(size=(100, 4))
    unit = points / np.linalg.norm(points, axis=1, keepdims=True)
    sample = unit[np.random.default_rng(2).choice(100, 20, replace=False)]
    groups = hierarchy.fcluster(hierarchy.linkage(sample, "average", "cosine"), 4, "maxclust")
    centres = [sample[groups == group].mean(axis=0) for group in set(groups)]
    nearest = [np.argmax([point @ c / np.linalg.norm(c) for c in centres]) for point in unit]
    found = buckshot(points, "cosine", 4, np.random.default_rng(2)).labels
    assert oracle.partition(found) == oracle.partition(nearest)


def test_buckshot_fills_its_classes_if_it_samples_only_words_with_neighbours():
    options = {"method": "schutze", "vocab": 300, "classes": 12}
    filled = [
        harness.cluster([TEXT], params={"contexts": 10, "fill": fill}, **options).trial["classes"]
        for fill in (False, True)
    ]
    assert filled[0] < filled[1] == 12


def test_a_round_of_pereiras_method():
    random = np.random.default_rng(0)
    words, shares, weights = (
        random.dirichlet([0.5] * 6, 5),
        random.dirichlet([1] * 3, 5),
        random.random(5),
    )
    centres = [np.average(words, 0, shares[:, c] * weights) for c in range(3)]
    expected = np.array([[math.exp(-2.5 * stats.entropy(w, c)) for c in centres] for w in words])
    found = pereira.updated(sparse.csr_array(words), weights, shares, 2.5)
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True))


def test_elmans_ambiguous_words_are_shared_between_soft_classes(cli, refusal):
    reply = cli("cluster elman --method pereira --classes 6 --memberships soft.csv")
    tags = {word: tag for tag, word, _ in map(str.split, reply.out.splitlines())}
    shares = {word: {} for word in tags}
    for row in csv.DictReader(Path("soft.csv").read_text().splitlines()):
        shares[row["word"]][row["tag"]] = float(row["share"])
    assert {word: max(own, key=own.get) for word, own in shares.items()} == tags
    assert [sum(own.values()) for own in shares.values()] == pytest.approx([1] * 29, abs=0.01)
    largest = {word: max(own.values()) for word, own in shares.items()}
    assert max(largest["break"], largest["see"]) < 0.8 < min(largest["man"], largest["cookie"])
    assert "--method pereira" in refusal("cluster elman --memberships other.csv")


def test_the_networks_gradient_matches_finite_differences():
    random = np.random.default_rng(0)
    start = [random.normal(size=part.shape) for part in recurrent.new_network(4, 3, 1, random)]
    words, following, context = np.array([0, 2, 0]), np.array([1, 1, 3]), random.random((3, 3))

    def loss(inputs, weights, bias, outputs, output_bias):
        hidden = 1 / (1 + np.exp(-(inputs[words] + (context - 0.5) @ weights + bias)))
        chances = np.exp((hidden - 0.5) @ outputs + output_bias)
        return -np.log(chances[range(3), following] / chances.sum(axis=1)).sum()

    network = recurrent.Network(*(part.copy() for part in start))
    recurrent.learn(network, words, following, context, 0.5)
    for number, part in enumerate(start):
        for place in np.ndindex(part.shape):
            nudged = [own.copy() for own in start]
            nudged[number][place] += 1e-6
            slope = (loss(*nudged) - loss(*start)) / 1e-6
            assert part[place] - network[number][place] == pytest.approx(0.5 * slope, abs=1e-4)


def test_the_network_can_find_elmans_classes():
    """About three starts in five do. Which ones depends on how the CPU's BLAS rounds."""
    options = {"method": "elman-net", "params": {"spread": 1}}
    grades = (harness.cluster("elman", seed=seed, **options).trial["grade"] for seed in range(15))
    assert "none" in grades


def test_the_hybrid_splits_browns_groups_and_breaks_none():
    options = {"vocab": V, "rare": "drop"}
    groups = harness.cluster([TEXT], method="brown", classes=12, **options)
    classes = harness.cluster([TEXT], method="hybrid", classes=4, params={"factor": 3}, **options)
    assert len({(groups[word], classes[word]) for word in WORDS[:V]}) == 12
    pairs = [(a, b) for a, b in itertools.pairwise(TEXT) if {a, b} <= set(WORDS[:V])]
    tag = {groups[word]: int(classes[word], 2) for word in WORDS[:V]}

    def score(tag):
        return oracle.acmi_of_pairs([(tag[groups[a]], tag[groups[b]]) for a, b in pairs])

    assert all(score(tag | {group: tag[group] ^ 1}) <= score(tag) + 1e-12 for group in tag)


@pytest.mark.parametrize("method", RIVALS)
def test_a_seed_gives_the_same_classes_and_tiny_corpora_work(method):
    options = {"method": method, "vocab": V, "classes": 7, "seed": 3}
    first, again = (dict(harness.cluster([TEXT[:1500]], **options)) for _ in range(2))
    assert first == again
    assert 2 < len(set(first.values())) <= 7
    assert set(harness.cluster(["a b"], method=method)) == {"a", "b"}
    assert (
        len(harness.cluster(["a b a", "c"], method=method, boundary="line", vocab=2, rare="drop"))
        == 3
    )


def test_what_cannot_fit_is_refused_with_the_v_that_would(refusal, monkeypatch):
    monkeypatch.setattr("harness.api.clustering.memory_bytes", lambda: 10**8)
    message = refusal("cluster customers --method hughes-atwell --vocab all")
    vocab = int(message.split("--vocab ")[1].split(";")[0])
    assert harness.cluster("customers", method="hughes-atwell", vocab=vocab).trial["vocab"] == vocab
    assert "rank=0" in refusal("cluster elman --method schutze --param distance=divergence")


def test_each_rivals_published_setting_is_a_point_of_its_grid():
    def settings(name):
        sweep = make_sweep(Path(__file__).parents[2] / "examples" / name, {"corpus": "elman"})
        return [(method.name, params) for method, params in sweep.variants]

    grid = settings("rivals-tuning.toml")
    best = [(name, params) for name, params in settings("rivals-best.toml") if name in dict(grid)]
    assert dict(best).keys() == dict(grid).keys()
    assert [setting for setting in best if setting not in grid] == []
