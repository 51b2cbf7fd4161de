"""From raw text and a few answers to tagged text."""

import csv
import json
import pickle
import shutil
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import harness
from harness import HarnessError
from harness.learning import interviewer
from harness.teaching import restarts
from harness.teaching.reading import read_text
from harness.text.reading import ReadingOptions
from sweeps import store
from texts import AMBIGUOUS, plain_text, tagged_sentences, treebank

SENTENCES, NEW = tagged_sentences(400), tagged_sentences(100, seed=1)
TAGS = {"DET", "ADJ", "NOUN", "VERB", "PUNCT"}


@pytest.fixture(autouse=True)
def texts(in_an_empty_folder, monkeypatch):
    monkeypatch.setattr(interviewer, "POOL", 500)
    Path("text.txt").write_text(plain_text(SENTENCES))
    Path("new.txt").write_text(plain_text(NEW))
    Path("gold.conllu").write_text(treebank(SENTENCES))


def gold(question):
    return SENTENCES[question.record][question.position][1]


def taught(answers=40, **options):
    teacher = harness.Teacher("text.txt", **options)
    for _ in range(answers):
        [question] = teacher.ask()
        teacher.answer(question, gold(question))
    return teacher


def accuracy(tagger, sentences=NEW):
    found = tagger.tag_many([word for word, _ in own] for own in sentences)
    return np.mean(
        [a == b for x, y in zip(found, sentences, strict=True) for a, b in zip(x, y, strict=True)]
    )


def fill_in(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    with Path(path).open("w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        for row in rows:
            writer.writerow(row | {"label": SENTENCES[int(row["record"])][int(row["position"])][1]})
    return rows


def test_a_few_answers_tag_new_text_in_context_and_unseen_words_too():
    tagger = taught().tagger()
    assert set(tagger.labels) == TAGS
    assert accuracy(tagger) > 0.98
    for word in AMBIGUOUS:
        labels = [label for _, label in tagger.tag(f"the {word} {word} a zuzish zuzon.")]
        assert labels == ["DET", "NOUN", "VERB", "DET", "ADJ", "NOUN", "PUNCT"]
    [(_, _, sure), *_] = tagger.tag(["the", "fish"], probabilities=True)
    [(_, _, unsure)] = tagger.tag(["9Q/"], probabilities=True)
    assert 0 < unsure < 0.8 < sure <= 1


def test_questions_show_their_sentence_and_never_repeat():
    teacher = harness.Teacher([["New York", "is"], [], ["it", "is", "so"]])
    questions = teacher.ask(9)
    assert sorted((q.record, q.position, q.word) for q in questions) == [
        *((0, 0, "New York"), (0, 1, "is"), (2, 0, "it"), (2, 1, "is"), (2, 2, "so"))
    ]
    assert {q.guess for q in questions} == {None}
    assert teacher.ask() == []


def test_a_batch_of_questions_covers_every_kind_of_word():
    assert {gold(question) for question in harness.Teacher("text.txt").ask(10)} == TAGS


def test_the_seed_decides_the_questions():
    first, again, other = (harness.Teacher("text.txt", seed=seed).ask(5) for seed in (0, 0, 1))
    assert first == again != other


def test_clusterings_are_kept_for_the_next_time(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    first = harness.Teacher("text.txt").ask(3)
    [kept] = (tmp_path / "cache/structured-tag-harness/restarts").glob("*.npz")
    with monkeypatch.context() as patch:
        patch.delattr(restarts, "_made")
        assert harness.Teacher("text.txt").ask(3) == first
    whole = kept.read_bytes()
    for damaged in (whole[:100], *(whole[:k] + b"\xff" + whole[k + 1 :] for k in (62, 90, 400))):
        kept.write_bytes(damaged)
        assert harness.Teacher("text.txt").ask(3) == first


def test_each_seed_has_clusterings_of_its_own_though_another_s_are_kept():
    corpus = read_text("text.txt", ReadingOptions()).corpus
    first, other, again = (np.array(restarts.restarts(corpus, seed)) for seed in (0, 1, 0))
    assert first.tolist() == again.tolist() != other.tolist()


def test_the_way_through_a_spreadsheet(cli):
    for _ in range(2):
        assert "Added 30 questions" in cli("teach text.txt --labels l.csv --ask 30").err
        rows = fill_in("l.csv")
    assert list(rows[0])[:7] == ["record", "position", "left", "word", "right", "guess", "label"]
    assert len({(row["record"], row["position"]) for row in rows}) == 60
    assert {row["guess"] for row in rows[:30]} == {""} != {row["guess"] for row in rows[30:]}
    assert "From 60 answers, about " in cli("teach text.txt --labels l.csv -o my.tagger").err
    for used in ("text.txt", "l.csv"):
        Path(used).unlink()
    lines = [
        line.split("\t") for line in cli("tag my.tagger new.txt --format conllu").out.split("\n")
    ]
    found, expected = [(f[1], f[3]) for f in lines if f[1:]], sum(NEW, [])  # noqa: RUF017
    assert np.mean([a == b for a, b in zip(found, expected, strict=True)]) > 0.98
    assert {(len(f), f[4], f[9][:12]) for f in lines if f[1:]} == {(10, "_", "Probability=")}


def test_labels_of_one_s_own_go_into_xpos_and_every_format_has_them(cli):
    Path("l.csv").write_text("word,label\nthe,small word\nbalon,thing\n")
    assert cli("teach text.txt --labels l.csv -o my.tagger").code == 0
    Path("new.txt").write_text("a zuzon")

    def tagged(form):
        return cli(f"tag my.tagger new.txt --format {form}").out

    assert tagged("text") == "small_word thing\n"
    assert tagged("conllu").splitlines()[3].split("\t")[3:5] == ["_", "small_word"]
    record = json.loads(tagged("jsonl"))
    assert (record["tags"], record["guessed"]) == (["small word", "thing"], [False, True])
    assert tagged("tsv").splitlines()[0] == f"a\tsmall word\t{record['probabilities'][0]}"


def test_a_listed_word_keeps_its_label_unless_an_answer_says_otherwise():
    Path("l.csv").write_text("word,label\nbalon,ODD\nqqq,ODD\n")
    with taught(labels="l.csv") as teacher:
        tagger = teacher.tagger()
    assert dict(tagger.tag("the qqq baled a zuzon .")).items() >= {
        ("qqq", "ODD"),
        ("zuzon", "NOUN"),
    }


def test_an_answer_can_be_changed_or_taken_back_and_a_wrong_one_is_pointed_out():
    teacher = taught(80)
    assert teacher.doubts() == []
    question = next(q for q in teacher.ask(100) if q.word == "the")
    teacher.answer(question, "verb")
    [(doubted, label)] = teacher.doubts()
    assert (doubted.record, doubted.position) == (question.record, question.position)
    assert (doubted.guess, label) == ("DET", "VERB")
    assert teacher.tagger().tag("the fish")[0] == ("the", "DET")
    for label, answers in (("DET", 81), ("?", 80), (None, 80)):
        teacher.answer(question, label)
        assert (teacher.doubts(), teacher.estimate().answers) == ([], answers)


def test_the_estimate_holds_the_truth_also_when_the_labels_cannot_be_learnt():
    assert taught(19).estimate() is None
    good = taught(150).estimate()
    assert 0.85 < good.low < good.accuracy < good.high <= 1
    assert good.random_answers == 10
    teacher, random = harness.Teacher("text.txt"), np.random.default_rng(0)
    for _ in range(400):
        teacher.answer(teacher.ask()[0], random.choice(list("AB")))
    assert (
        teacher.estimate().low
        < 0.5 + 200 / sum(map(len, SENTENCES))
        < teacher.estimate().high
        < 0.75
    )


def test_a_tagset_spells_its_labels_and_refuses_others():
    teacher = harness.Teacher("text.txt", tagset="upos")
    [question] = teacher.ask()
    with pytest.raises(HarnessError, match=r"'nuon' is not in the tagset. Did you mean NOUN\?"):
        teacher.answer(question, "nuon")
    teacher.answer(question, " noun")
    assert teacher.tagger().labels == ["NOUN"]


def test_a_tagger_s_file_gives_the_same_labels_and_holds_no_pickle():
    tagger = taught().tagger()
    tagger.write("my.tagger")
    loaded, lines = harness.load_tagger("my.tagger"), plain_text(NEW).splitlines()
    assert loaded.tag_many(lines, probabilities=True) == tagger.tag_many(lines, probabilities=True)
    assert loaded.lexicon() == tagger.lexicon()
    assert pickle.loads(pickle.dumps(tagger)).tag_many(lines) == tagger.tag_many(lines)
    with zipfile.ZipFile("my.tagger") as archive:
        for name in archive.namelist():
            json.load(archive.open(name)) if ".json" in name else np.load(archive.open(name))
    with pytest.raises(HarnessError, match="exists"):
        tagger.write("my.tagger")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "version 99, from a later release"),
        ({"labels": ["A"]}, "do not fit together"),
        ({"spellings": []}, "do not fit together"),
        ({"tags": []}, "do not fit together"),
    ],
)
def test_a_spoilt_or_later_tagger_is_refused(change, message, refusal):
    taught(5).tagger().write("my.tagger")
    with zipfile.ZipFile("my.tagger") as old, zipfile.ZipFile("new.tagger", "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, json.dumps(json.loads(part) | change) if ".json" in name else part)
    assert message in refusal("tag new.tagger new.txt")
    Path("cut.tagger").write_bytes(Path("my.tagger").read_bytes()[:-100])
    assert "damaged" in refusal("tag cut.tagger new.txt")


def test_the_first_released_tagger_and_labels_still_give_their_tags(cli):
    shutil.copytree(Path(__file__).parents[1] / "formats/tagger-1", ".", dirs_exist_ok=True)
    assert "From 40 answers" in cli("teach corpus.txt --labels labels.csv -o new.tagger").err
    then = [line.split("\t") for line in Path("tagged.tsv").read_text().splitlines() if line]
    # Learning again promises nothing of the probabilities.
    for tagger, tolerance in (("my.tagger", 0.002), ("new.tagger", 0.3)):
        now = [
            line.split("\t") for line in cli(f"tag {tagger} sample.txt").out.splitlines() if line
        ]
        assert [row[:2] for row in now] == [row[:2] for row in then]
        expected = [float(row[2]) for row in then]
        assert [float(row[2]) for row in now] == pytest.approx(expected, abs=tolerance)


def test_classes_are_named_and_the_lexicon_counts_every_token(cli):
    taught().tagger().write("my.tagger")
    rows = [line.split("\t") for line in cli("export my.tagger --format lexicon").out.splitlines()]
    truth = Counter(pair for sentence in SENTENCES for pair in sentence)
    found = Counter({(word, label): int(count) for word, label, count in rows})
    assert found.total() == truth.total()
    assert (found & truth).total() > 0.98 * truth.total()
    assert found["fish", "NOUN"] > found["fish", "VERB"] > 0
    Path("classes.txt").write_text("0\tthe\t1\n0\t.\t1\n1\tbaled\t1\n")
    named = json.loads(cli("export classes.txt --tagger my.tagger --format json").out)["classes"]
    tokens = truth["the", "DET"] + 400
    assert named[0] == {
        "tag": "0",
        "label": "PUNCT",
        "purity": round(400 / tokens, 4),
        "tokens": tokens,
    }
    table = cli("export classes.txt --tagger my.tagger --format csv").out.splitlines()
    assert list(csv.reader(table[:2])) == [
        ["word", "label", "count", "tag", "class_label", "class_purity"],
        [".", "PUNCT", "400", "0", "PUNCT", str(named[0]["purity"])],
    ]
    assert "100% VERB" in cli("tree classes.txt --tagger my.tagger").prose
    assert "DET" in cli("tree my.tagger --depth 6").prose


@pytest.mark.parametrize("source", ["runs", "a.txt b.txt"])
def test_clusterings_come_from_a_sweep_or_from_class_files(source, cli, monkeypatch):
    Path("more.txt").write_text(plain_text(tagged_sentences(2000, seed=2)))
    store(corpus="more.txt", method="morph", classes="8,16", seeds=2, boundary="line")
    for name, form in (("a.txt", "mkcls"), ("b.txt", "paths")):
        harness.cluster("more.txt", classes=12).write(name, form)
    monkeypatch.delattr(restarts, "_made")
    assert cli(f"teach gold.conllu --simulate 40 --seeds 1 -o my.tagger --from {source}").code == 0
    assert accuracy(harness.load_tagger("my.tagger")) > 0.95


def test_a_text_s_own_tags_teach_and_the_labels_file_takes_their_spelling(cli):
    Path("l.csv").write_text("word,label\nthe,det\n")
    reply = cli("teach gold.conllu --use-tags --labels l.csv -o my.tagger")
    assert (
        f"From {sum(map(len, SENTENCES)):,} answers or tags and 1 whole word, every token"
        in reply.err
    )
    tags = [tag for _, tag in harness.load_tagger("my.tagger").tag("a zuzish fish baled a duck .")]
    assert tags == ["DET", "ADJ", "NOUN", "VERB", "DET", "NOUN", "PUNCT"]


def test_simulation_scores_the_tokens_that_were_not_asked_about(cli):
    tables = json.loads(cli("teach gold.conllu --simulate 30 --seeds 2 --format json").out)
    assert [row["answers"] for row in tables["curve"]] == [10, 25, 30]
    last = [row["accuracy"] for row in tables["runs"] if row["answers"] == 30]
    assert min(last) > 0.95
    unasked = sum(map(len, SENTENCES)) - 30
    assert [share * unasked for share in last] == pytest.approx([round(s * unasked) for s in last])
    assert cli("teach gold.conllu --simulate 30 --seeds 2 --figures plots").code == 0
    assert "<svg" in next(Path("plots").glob("*.svg")).read_text()


def test_taught_measures_are_computed_only_when_asked_for_and_rank_methods(cli):
    sweep = {"corpus": "gold.conllu", "method": "morph,znrp", "levels": 3, "seeds": 2}
    store("plain", **sweep)
    assert "taught_50" not in harness.load_results("plain").column_names
    store(**sweep, metric="taught_50")
    rows = harness.load_results("runs").to_pylist()
    assert all(0.8 < row["taught_50"] <= 1 for row in rows if row["level"] == 3)
    asked_later, stored = (
        cli(f"report {runs} --metric taught_50 --format csv --table scores")
        for runs in ("plain", "runs")
    )
    assert asked_later.out == stored.out != ""
    assert "accuracy after 50 answers" in cli("report runs --full").prose


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("text.txt", "--labels labels.csv"),
        ("text.txt --simulate 5", "text.txt has no gold tags"),
        ("text.txt --use-tags -o my.tagger", "leave --use-tags out"),
        ("gold.conllu -o my.tagger --labels l.csv", "pass --use-tags"),
        ("gold.conllu --simulate 5 --ask 3", "Leave --ask out"),
        ("text.txt --labels l.csv -o my.tagger", "no answer about this text"),
        ("text.txt --labels l.csv -o l.csv --force", "keeps your answers"),
        ("text.txt --labels text.txt --ask 1", "text.txt"),
        ("text.txt --labels new.txt --ask 1", "not a labels file"),
        ("text.txt --labels l.xlsx --ask 1", "as CSV"),
        ("text.txt --labels l.csv --ask 1 --tagset A", "needs 2 to"),
        ("text.txt --labels l.csv --labels m.csv --ask 1", "names both l.csv and m.csv"),
        ("text.txt --labels l.csv --export l.csv --force", "keeps your answers"),
        ("gold.conllu --use-tags --export gold.conllu --force", "is an input of this command"),
        ("gold.conllu --use-tags --export out.doc", "End the name in .conllu, .tsv"),
        ("gold.conllu --use-tags --export o.tsv -o o.tsv", "name one file"),
        ("gold.conllu --use-tags --export o.tsv --tagset A,B", "Among the tags of gold.conllu"),
        ("text.txt --labels l.csv --ask 1 --from nowhere", "nowhere"),
        ("text.txt --labels l.csv --ask 1 --seeds 2", "for the curve of --simulate"),
    ],
)
def test_refusals(command, message, refusal):
    assert message in refusal(f"teach {command}")
    assert Path("text.txt").read_text() == plain_text(SENTENCES)
    assert Path("new.txt").read_text() == plain_text(NEW)


@pytest.mark.parametrize("command", ["cluster {} --classes 2", "teach {} --labels l.csv --ask 1"])
def test_too_little_text_is_noticed(command, cli):
    Path("few.txt").write_text("Acme Bakery Ltd\nAcme Plumbing Inc\n")
    assert "too little text" in cli(command.format("few.txt")).err
    Path("l.csv").unlink(missing_ok=True)
    assert "too little text" not in cli(command.format("text.txt")).err


@pytest.mark.parametrize("lowercase", [False, True])
def test_a_saved_tagger_treats_capitals_as_it_did(lowercase):
    tagger = taught(lowercase=lowercase).tagger()
    tagger.write("my.tagger")
    lines = plain_text(NEW).title().splitlines()
    found = harness.load_tagger("my.tagger").tag_many(lines, probabilities=True)
    assert found == tagger.tag_many(lines, probabilities=True)
