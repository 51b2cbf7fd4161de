"""People outrank the model in every output, questions are fair, and the estimate is honest."""

import dataclasses
import math
import random
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import harness
from answering import rows, save
from harness.corpus.running import NO_TAG
from harness.learning import calibration
from harness.learning.estimate import corrected
from harness.learning.features import SOURCES
from harness.learning.interviewer import Interviewer
from harness.learning.questions import CHOOSERS
from harness.learning.recipe import Recipe
from harness.learning.simulation import Simulation, is_unusual
from harness.learning.tagger.predict import Softmax
from harness.learning.trainer import Trainer
from harness.teaching.reading import make_extractor, read_text
from harness.text.reading import ReadingOptions
from texts import plain_text, tagged_sentences, treebank

pytestmark = pytest.mark.usefixtures("with_small_models")

SENTENCES = tagged_sentences(150)
RECORDS = [[word for word, _ in sentence] for sentence in SENTENCES]
ADDRESSES = [(r, p) for r, record in enumerate(RECORDS) for p in range(len(record))]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    (path := tmp_path_factory.mktemp("text") / "gold.conllu").write_text(treebank(SENTENCES))
    return read_text(str(path), ReadingOptions())


@pytest.fixture(scope="module")
def extractor(loaded):
    return make_extractor(loaded.corpus, 0)


def gold(question):
    return SENTENCES[question.record][question.position][1]


def taught(answers, records=RECORDS, **options):
    teacher = harness.Teacher(records, **options)
    teacher.answer_many((question, gold(question)) for question in teacher.ask(answers))
    return teacher


def both_ways(teacher, records=RECORDS):
    """The teacher's own labels, once a saved tagger has been seen to give the same."""
    teacher.tagger().write("my.tagger", force=True)
    own, saved = teacher.labelled(), harness.load_tagger("my.tagger")
    for tokens, tagged in zip(own, saved.tag_many(records, probabilities=True), strict=True):
        assert [token[:2] for token in tokens] == [token[:2] for token in tagged]
        assert [t[2] for t in tokens] == pytest.approx([t[2] for t in tagged], abs=0.0011)
    return own


@pytest.mark.parametrize("answers", [100, 600])
def test_every_answer_stands_however_odd(answers):
    teacher, generator = harness.Teacher(RECORDS), random.Random(0)
    given = {own: generator.choice("ABC") for own in generator.sample(ADDRESSES, answers)}
    teacher.answer_many((teacher.question(*own), label) for own, label in given.items())
    found = both_ways(teacher)
    assert {(r, p): found[r][p][1:] for r, p in given} == {
        own: (label, 1, "answer") for own, label in given.items()
    }
    assert Counter(token.origin for own in found for token in own)["answer"] == answers
    again = harness.load_tagger("my.tagger").tag_many([["new"], *RECORDS[::-1]])[:0:-1]
    assert {(r, p): again[r][p][1] for r, p in given} == given


def test_a_question_about_any_token_has_its_present_guess():
    teacher = taught(5)
    for _ in range(2):
        labels = [token.label for own in teacher.labelled() for token in own]
        assert [teacher.question(*own).guess for own in ADDRESSES] == labels
        teacher.answer_many((question, gold(question)) for question in teacher.ask(10))


def test_copies_of_a_record_share_an_answer_unless_they_have_their_own():
    records = RECORDS + [RECORDS[0]] * 4
    teacher = harness.Teacher(records)
    copies = (0, 150, 151, 152, 153)
    teacher.answer_many(
        (teacher.question(r, 0), own) for r, own in zip(copies, "ABB", strict=False)
    )
    assert [both_ways(teacher, records)[r][0].label for r in copies] == list("ABBBB")
    teacher.answer_many((teacher.question(r, 0), None) for r in copies[1:3])
    assert [both_ways(teacher, records)[r][0].label for r in copies] == list("AAAAA")


def test_an_answer_within_a_very_long_record_stands_when_that_is_tagged_in_parts():
    words = [word for sentence in tagged_sentences(300) for word, _ in sentence]
    teacher = harness.Teacher([words])
    teacher.answer_many((teacher.question(0, k), "AB"[k == 500]) for k in range(480, 520))
    assert teacher.tagger().tag(words[100:])[400] == (words[500], "B")


@pytest.mark.parametrize(("kind", "is_all"), [("always", True), ("usually", False), ("", False)])
def test_always_covers_every_token_without_an_answer_and_usually_gives_way(kind, is_all, caplog):
    Path("l.csv").write_text(f"word,label,kind\nfish,NOUN,{kind}\n")
    fish = [(r, p) for r, p in ADDRESSES if SENTENCES[r][p] == ("fish", "VERB")]
    teacher = harness.Teacher(RECORDS, labels="l.csv")
    others = [q for q in teacher.ask(120) if q.word != "fish"]
    teacher.answer_many((question, gold(question)) for question in others)
    assert {both_ways(teacher)[r][p][1::2] for r, p in fish} == {("NOUN", "word")}
    assert teacher.question(*fish[-1]).guess == "NOUN"
    teacher.answer_many((teacher.question(*own), "VERB") for own in fish[:2])
    found = [own[r][p].label for own in [both_ways(teacher)] for r, p in fish]
    assert found[:2] == ["VERB"] * 2
    assert (set(found[2:]) == {"NOUN"}) == is_all
    with caplog.at_level("INFO", "harness"):
        harness.Teacher(RECORDS, labels="l.csv")
    assert ("always rule does not cover 2 tokens" in caplog.text) == is_all


def test_a_word_list_is_not_asked_about_and_makes_no_question_random():
    tags = {word: tag for sentence in SENTENCES for word, tag in sentence[:4]}
    save([["word", "label", "kind"], *([word, tag, "always"] for word, tag in tags.items())])
    teacher = taught(40, labels="l.csv")
    assert len(tags) > 100
    assert not {row[3] for row in rows() if row[0]} & set(tags)
    assert teacher.estimate()[3:] == (40, 0)


def test_all_of_a_corpus_s_own_tags_stand_and_teach_and_an_answer_outranks_one():
    generator = random.Random(0)
    odd = [[(w, generator.choice([tag] * 3 + ["X", "_"])) for w, tag in own] for own in SENTENCES]
    Path("odd.conllu").write_text(treebank(odd))
    teacher = harness.Teacher("odd.conllu", use_tags=True)
    teacher.answer(teacher.question(0, 0), "SYM")
    found, tagged = both_ways(teacher), [(r, p) for r, p in ADDRESSES[1:] if odd[r][p][1] != "_"]
    assert [found[r][p][1:] for r, p in tagged] == [(odd[r][p][1], 1, "corpus") for r, p in tagged]
    assert found[0][0][1:] == ("SYM", 1, "answer")
    assert f"from {len(tagged) + 1} answers" in repr(teacher.tagger())
    assert {odd[q.record][q.position][1] for q in teacher.ask(50)} == {"_"}


def test_the_same_answers_give_the_same_tagger_whatever_came_between():
    teacher, generator, given = taught(0, labels="l.csv"), random.Random(0), {}
    for size in (100, 90, 200, 5, 1, 1):
        changes = {
            a: generator.choice(["A", "B", "C", None])
            for a in generator.sample(ADDRESSES[:400], size)
        }
        teacher.answer_many((teacher.question(*own), label) for own, label in changes.items())
        given |= changes
        teacher.ask()
        live, fresh = teacher.labelled(), harness.Teacher(RECORDS, labels="l.csv").labelled()
        for a, b in zip(live, fresh, strict=True):
            assert [t.probability for t in a] == pytest.approx(
                [t.probability for t in b], abs=0.003
            )


@pytest.mark.parametrize("learner", ["exact", "landmarks"])
def test_rounding_errors_do_not_build_up_over_many_batches(learner, loaded, extractor):
    text, generator, answers = loaded.text, random.Random(0), {}
    live, fresh = (Trainer(text, extractor, learner, 0) for _ in range(2))
    for _ in range(60):
        places = generator.sample(range(len(text)), 30)
        batch = {
            place: generator.choice([text.tags[text.gold[place]]] * 4 + [None]) for place in places
        }
        live.teach(batch)
        answers |= batch
    fresh.teach(answers)
    tokens = live.tokens(np.arange(len(text)))
    a, b = (own.predict(tokens).scores[:, np.argsort(own.labels)] for own in (live, fresh))
    assert np.abs(a - b).max() < 1e-3


def test_spellings_of_one_word_share_its_offset():
    def probabilities(records):
        teacher = harness.Teacher(records, lowercase=True)
        teacher.answer_many(
            (teacher.question(r, p), SENTENCES[r][p][1]) for r, p in ADDRESSES[:400]
        )
        return [token.probability for own in teacher.labelled() for token in own]

    mixed = [[word.upper() for word in own] if k % 2 else own for k, own in enumerate(RECORDS)]
    assert probabilities(mixed) == pytest.approx(probabilities(RECORDS), abs=0.02)


def test_a_tagger_s_file_stops_growing_and_holds_no_record():
    members = []
    for answers in (200, 1000):
        teacher = harness.Teacher(RECORDS)
        teacher.answer_many(
            (teacher.question(r, p), SENTENCES[r][p][1]) for r, p in ADDRESSES[:answers]
        )
        teacher.tagger().write("my.tagger", force=True)
        with zipfile.ZipFile("my.tagger") as archive:
            members.append(np.load(archive.open("windows.npy")).shape)
    assert members == [(100, 13)] * 2


def test_answers_about_an_earlier_text_teach_a_new_one():
    taught(60, labels="l.csv").close()
    new = tagged_sentences(150, seed=1)
    teacher = harness.Teacher([[word for word, _ in own] for own in new], labels="l.csv")
    found = [token for own in teacher.labelled() for token in own]
    assert {token.origin for token in found} == {"model"}
    assert np.mean([t[:2] == pair for t, pair in zip(found, sum(new, []), strict=True)]) > 0.95  # noqa: RUF017
    save([rows()[0], *(row for row in rows()[1:] if row[6] != "ADJ")])
    assert "ADJ" not in teacher.tagger().labels


def test_adding_a_file_keeps_the_random_answers():
    Path("b.txt").write_text(plain_text(SENTENCES))
    Path("a.txt").write_text(plain_text(tagged_sentences(100, seed=1)))
    assert taught(100, "b.txt", labels="l.csv").estimate().random_answers == 5
    assert harness.Teacher("?.txt", labels="l.csv").estimate()[3:] == (100, 5)


def test_every_tenth_question_after_fifty_is_random(loaded, extractor):
    own, drawn = Interviewer(Trainer(loaded.text, extractor, "gp", 0), CHOOSERS["margin"]), []
    for _ in range(90):
        own.ask()
        drawn.append(len(own.random))
    assert [drawn.index(count) + 1 for count in (1, 2, 3, 4)] == [60, 70, 80, 90]
    own.note(range(600))
    for _ in range(30):
        own.ask()
    assert len(own.random) == 7


def test_the_chooser_s_covariance_follows_all_answers_and_open_questions(loaded, extractor):
    text, trainer = loaded.text, Trainer(loaded.text, extractor, "gp", 0)
    own = Interviewer(trainer, CHOOSERS["variance"], np.arange(60))
    trainer.teach({100: "A", 101: "B"})
    own.note([102])
    asked = [own.ask() for _ in range(4)]
    trainer.teach({asked[0]: "A", 100: None, 103: "B", 104: "A"})
    own.ask()  # Its own update is still to be applied.
    chooser, known = own._pools[trainer.heads]._chooser, [*asked, 101, 102, 103, 104]
    features = trainer.tokens(np.arange(len(text))).features
    prior = features.similarity(features).astype(float)
    noisy = prior[np.ix_(known, known)] + 0.3 * np.eye(len(known))
    left = prior - prior[:, known] @ np.linalg.solve(noisy, prior[known])
    pool = chooser.pool.places
    assert chooser._matrix == pytest.approx(left[np.ix_(pool, pool)], abs=1e-4)


@pytest.mark.parametrize(
    "recipe",
    [
        *(Recipe(questions=name) for name in CHOOSERS),
        *(Recipe(features=(name,)) for name in SOURCES),
        Recipe(learner="landmarks"),
    ],
    ids=str,
)
def test_every_part_serves_in_a_recipe(recipe, loaded):
    simulation = Simulation(loaded.text, make_extractor(loaded.corpus, 0, (), recipe), 0, recipe)
    assert list(simulation.run([60])) == [60]
    assert simulation.score().accuracy > 0.85


def test_a_simulation_scores_what_was_not_asked(loaded, extractor):
    text, pairs = loaded.text, [pair for sentence in SENTENCES for pair in sentence]
    counts = Counter(pairs)
    unusual = [any(counts[word, t] > counts[word, tag] for t in text.tags) for word, tag in pairs]
    assert is_unusual(text).tolist() == unusual
    simulation = Simulation(text, extractor, 0)
    next(simulation.run([6]))
    unasked = np.setdiff1d(range(len(text)), simulation.trainer.heads.taught_places())
    labels = simulation.trainer.labelling(unasked).columns()[0]
    right = np.array([label == pairs[p][1] for p, label in zip(unasked, labels, strict=True)])
    assert simulation.score()[:2] == pytest.approx(
        (right.mean(), right[np.array(unusual)[unasked]].mean())
    )


def test_a_simulation_asks_only_about_tokens_that_have_a_tag(loaded, extractor):
    gold = np.where(np.arange(len(loaded.text)) % 5, NO_TAG, loaded.text.gold)
    simulation = Simulation(dataclasses.replace(loaded.text, gold=gold), extractor, 0)
    assert list(simulation.run([20])) == [20]
    assert not (simulation.trainer.heads.taught_places() % 5).any()


@pytest.mark.parametrize("wrong", [0, 0.5, 1])
def test_simulated_answers_stop_at_half_the_text_and_may_be_wrong(wrong, loaded, extractor):
    text = loaded.text
    simulation = Simulation(text, extractor, 0, Recipe(questions="random"), wrong)
    assert list(simulation.run([10_000])) == [len(text) // 2]
    places = simulation.trainer.heads.taught_places()
    given = simulation.trainer.labelling(places).columns()[0]
    assert np.mean(given != np.array(text.tags)[text.gold[places]]) == pytest.approx(wrong, rel=0.2)


def test_a_simulation_counts_the_wrong_answers_that_would_be_listed(loaded, extractor):
    simulation = Simulation(loaded.text, extractor, 0, Recipe(questions="random"), 0.1)
    list(simulation.run([200]))
    wrong, listed, found = simulation.slips().values()
    assert wrong / 2 < found <= min(wrong, listed)


def test_a_token_is_unusual_if_its_word_has_another_tag_more_often():
    pairs = ["aA", "aB", "aB", "a_", "a_", "a_", "bA", "bB", "cA", "cA", "cB", "d_"]
    Path("gold.conllu").write_text(treebank([list(map(tuple, pairs))]))
    assert np.flatnonzero(is_unusual(read_text("gold.conllu", ReadingOptions()).text)).tolist() == [
        0,
        10,
    ]


def test_probabilities_leave_room_for_a_label_that_nobody_has_given():
    found = Softmax(2, 0.5)(np.array([[1.0, 0.5], [-1.0, -2.0]]))
    for row, scores in zip(found, ([2, 1], [-2, -4]), strict=True):
        assert row == pytest.approx(np.exp(scores) / (np.exp(scores).sum() + 0.5))


@pytest.mark.parametrize("sharpness", [3, 6, 15])
def test_the_sharpness_that_made_some_answers_is_found_again(sharpness):
    generator = np.random.default_rng(0)
    scores = generator.random((3000, 6), np.float32) / 2 + 1
    labels = (sharpness * scores + generator.gumbel(size=scores.shape)).argmax(axis=1)
    assert np.exp(calibration.signals(scores, labels, 4000)) == pytest.approx(
        [math.e, sharpness, 1, 10], 0.15
    )


def test_random_answers_correct_the_mean_probability_in_the_end():
    sure, nothing = np.full(1000, 0.9, np.float32), np.zeros(0, np.float32)
    middle, low, high = corrected(sure, nothing, nothing > 0, 400)
    assert 0.7 < low < middle == pytest.approx(0.9) and 0.93 < high < 0.99
    middle, low, high = corrected(sure, sure, np.arange(1000) < 300, 400)
    assert (low, middle, high) == pytest.approx((0.272, 0.3, 0.329), abs=0.005)


@pytest.mark.parametrize("answers", [100, 400])
def test_labels_given_at_random_are_estimated_at_chance(answers):
    teacher, generator = harness.Teacher(RECORDS + [r[::-1] for r in RECORDS]), random.Random(1)
    teacher.answer_many((q, generator.choice("ABCDEFGH")) for q in teacher.ask(answers))
    found, share = teacher.estimate(), answers / (2 * len(ADDRESSES))
    assert found.low < share + (1 - share) / 8 < found.high < share + 0.3


def test_an_audit_shows_no_guess_teaches_nothing_and_gives_an_exact_interval(cli):
    Path("text.txt").write_text(plain_text(SENTENCES))
    teacher = taught(30, "text.txt", labels="l.csv")
    before, questions = teacher.labelled(), teacher.ask(40, audit=True)
    assert {question.guess for question in questions} == {None}
    assert {(row[5], row[7]) for row in rows()[31:]} == {("", "audit")}
    guesses = [before[q.record][q.position].label for q in questions]
    replies = [*guesses[:30], *["PUNCT" if own == "DET" else "DET" for own in guesses[30:38]], "?"]
    teacher.answer_many(zip(questions, replies, strict=False))
    assert teacher.estimate(audit=True) is None
    assert "once its 1 open row" in cli("teach text.txt --labels l.csv -o a.tagger").err
    teacher.answer(questions[-1], "?")
    low, high = (stats.binomtest(k, 40).proportion_ci()[end] for k, end in ((30, 0), (32, 1)))
    assert teacher.estimate(audit=True) == pytest.approx((30 / 38, low, high, 68, 38))
    after, own = teacher.labelled(), {(q.record, q.position) for q in questions[:38]}
    assert {(r, p) for r, p in ADDRESSES if after[r][p] != before[r][p]} == own
    said = cli("teach text.txt --labels l.csv -o b.tagger").err
    assert "78.9% of 38 random tokens" in said
    assert f"{low:.1%} to {high:.1%}" in said
    assert "Added 5 random tokens" in cli("teach text.txt --labels l.csv --audit 5").err
