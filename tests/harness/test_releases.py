"""What a release accepted, wrote and printed still holds, checked against its own code."""

import csv
import itertools
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import harness
from harness.corpus.builtin import builtin_lines
from harness.methods.exchange import EXCHANGE
from processes import run
from sweeps import contents, store
from texts import tagged_sentences, treebank

TESTS = Path(__file__).parents[1]
RELEASES = {"055873c": "0.1.0", "e007583": "0.2.0", "fc653d0": "0.3.0"}
SWEEP = {
    "corpus": "customers:size=300",
    "method": "m,znrp,brown,mine:by_length",
    "engine": "fast,paper",
    "vocab": 40,
    "levels": 3,
    "seeds": 3,
    "name": "s",
}
MINE = """
def by_length(words, bigrams, classes, seed, step=1, tokens=None):
    assert tokens is None
    return [(seed + step * len(word)) % classes for word in words]
"""


def surface(**variables):
    shutil.copytree(TESTS / "formats/1", "fixture")
    done = run([sys.executable, TESTS / "surface.py"], cwd="fixture", env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def pinned(commit):
    return json.loads((TESTS / "releases" / f"{commit}.json").read_text())


@pytest.fixture(scope="module", params=RELEASES)
def commit(request):
    return request.param


@pytest.fixture(scope="module")
def released(commit, tmp_path_factory):
    """The variables under which Python imports the release and its test helpers."""
    folder = tmp_path_factory.mktemp("released")
    archive = ["git", "archive", f"--output={folder}/code.tar", commit]
    history = os.environ.get("HARNESS_HISTORY", TESTS.parent)
    if not shutil.which("git") or run(archive, cwd=history).returncode:
        pytest.skip("needs the project's git history")
    assert run(["tar", "-xf", "code.tar"], cwd=folder).returncode == 0
    return {"PYTHONPATH": os.pathsep.join(str(folder / p) for p in ("", "kernels", "tests"))}


def test_nothing_released_is_gone_or_changed(commit):
    now = surface()
    for wider in ("takes *", "takes ?"):  # An argument may become optional, or take several values.
        now["commands"] += [line.replace(wider, "takes None") for line in now["commands"]]
    assert {part: set(items) - set(now[part]) for part, items in pinned(commit).items()} == {
        part: set() for part in now
    }


def test_the_pinned_surface_is_the_releases_own(commit, released):
    assert surface(**released) == pinned(commit)


def test_a_sweep_of_the_release_resumes_reports_and_has_todays_classes(commit, released, cli):
    Path("mine.py").write_text(MINE)
    script = f"""
import harness, sweeps
from harness.cli.main import main
assert harness.__version__ == "{RELEASES[commit]}"
sweeps.store(**{SWEEP})
main("report --format json -o report.json".split())
main("export -o best.paths".split())
"""
    done = run([sys.executable, "-c", script], env=os.environ | released)
    assert done.returncode == 0, done.stderr
    then, now = (
        json.loads(Path("report.json").read_text()),
        json.loads(cli("report --format json").out),
    )
    for table in ("corpora", "spread", "levels", "restarts", "stability"):
        assert [{key: row[key] for key in then[table][0]} for row in now[table]] == then[table]
    assert cli("export").out == Path("best.paths").read_text()
    status = harness.run_sweep(**SWEEP)
    assert (status.planned, status.skipped) == (18, 18)
    assert contents("runs/s") == contents(store("again", **SWEEP))


@pytest.mark.parametrize("commit", ["055873c"], indirect=True)
def test_a_treebank_that_is_now_read_into_other_tokens_counts_once(released, cli):
    sentences = [*tagged_sentences(40), [("'s", "X"), ("’s", "X")]]  # They are now one word.
    Path("t.conllu").write_text(treebank(sentences), "utf-8")
    Path("u.conllu").write_text(treebank(sentences[:30]), "utf-8")
    sweep = {
        "corpus": ["t.conllu", "u.conllu"],
        "method": "m,znr,exchange",
        "levels": 3,
        "name": "s",
    }
    script = f"import sweeps; sweeps.store(**{sweep}, seeds=3)"
    assert run([sys.executable, "-c", script], env=os.environ | released).returncode == 0
    store(**sweep, seeds=4)
    rows = json.loads(cli("report --format json").out)["leaderboard"]
    now = [(r["method"], r["corpus"], r["n"]) for r in rows if r["place"] and not r["reread"]]
    new = f"exchange/normal#{EXCHANGE.definition}"
    assert now[:2] == [(new, "t.conllu", 4), (new, "u.conllu", 4)]
    assert {(r["corpus"], r["n"]) for r in rows if r["reread"]} == {("t.conllu", n) for n in (1, 3)}
    text = cli("report").prose
    assert f"on 2 corpora at 8 classes, of the methods that ran on every corpus, {new}" in text


def test_a_release_s_counts_and_classes_open_and_tag_as_they_did(commit, released, cli):
    Path("t.txt").write_text("ልጁ፡ዳቦ፡በላ። col·legi 'ai 'o a b a c\n" * 3, "utf-8")
    forms = ["paths", "mkcls", "csv", "json"] + ["srilm"] * (commit != "055873c")
    commands = [f"cluster t.txt --classes 4 --format {form} -o {form}" for form in forms]
    commands += ["count t.txt -o counts", "tag json t.txt -o tagged"] * (commit != "055873c")
    script = (
        f"from harness.cli.main import main\nfor own in {commands}: assert not main(own.split())"
    )
    done = run([sys.executable, "-c", script], env=os.environ | released)
    assert done.returncode == 0, done.stderr
    words = {line.split("\t")[1] for line in Path("paths").read_text("utf-8").splitlines()}
    assert [set(harness.load_classes(form)) for form in forms] == [words] * len(forms)
    if commit != "055873c":
        assert set(harness.cluster("counts", classes=4)) == words
        assert cli("tag json t.txt").out == Path("tagged").read_text("utf-8")


@pytest.mark.parametrize("commit", ["e007583"], indirect=True)
@pytest.mark.parametrize("method", ["exchange", "morph"])
def test_tags_that_a_release_did_not_keep_are_found_again(method, released, cli):
    syllables = {letter: 0xAC00 + 31 * letter for letter in range(ord("A"), ord("Z") + 1)}
    korean = "\n".join(builtin_lines("customers:size=500")).translate(syllables)
    Path("t.txt").write_text(korean, "utf-8")
    sweep = {"corpus": "t.txt", "method": method, "classes": 130, "seeds": 8, "name": "s"}
    script = f"""
import harness, sweeps
from harness.cli.main import main
sweeps.store(**{sweep}, keep_tags=1)
lost = next(row for row in harness.load_results().to_pylist() if not row["has_tags"])
print(lost["trial_id"])
main(["export", "--trial", lost["trial_id"], "-o", "then.paths"])
"""
    done = run([sys.executable, "-c", script], env=os.environ | released)
    assert done.returncode == 0, done.stderr
    reply = cli(f"export --trial {done.stdout}")
    assert "running it again" in reply.err
    assert reply.out == Path("then.paths").read_text("utf-8")


TEACHING = """
import json, pathlib, harness, texts
sentences = texts.tagged_sentences(300)
pathlib.Path("t.txt").write_text(texts.plain_text(sentences))
pathlib.Path("l.csv").write_text("word,label\\nthe,DET\\nfish,NOUN\\nqqq,ODD\\n")
with harness.Teacher("t.txt", labels="l.csv") as teacher:
    for _ in range(90):
        [question] = teacher.ask()
        teacher.answer(question, sentences[question.record][question.position][1])
    tagger, estimate = teacher.tagger(), teacher.estimate()
tagger.write("my.tagger")
lines = texts.plain_text(sentences + texts.tagged_sentences(50, 1)).splitlines() + ["qqq 9Q/ Zon"]
tagged = tagger.tag_many(lines, probabilities=True)
print(json.dumps([lines, tagged, tagger.lexicon(), estimate._asdict()]))
"""


@pytest.mark.parametrize("commit", ["fc653d0"], indirect=True)
def test_a_release_s_tagger_tags_as_it_did_and_its_labels_open_whole(released):
    done = run([sys.executable, "-c", TEACHING], env=os.environ | released)
    assert done.returncode == 0, done.stderr
    lines, tagged, lexicon, estimate = json.loads(done.stdout)
    harness.load_tagger("my.tagger").write("again.tagger")
    for tagger in map(harness.load_tagger, ("my.tagger", "again.tagger")):
        now = list(itertools.chain(*tagger.tag_many(lines, probabilities=True)))
        then = list(itertools.chain(*tagged))
        assert [list(token[:2]) for token in now] == [token[:2] for token in then]
        assert [token[2] for token in now] == pytest.approx([t[2] for t in then], abs=0.0011)
        assert tagger.lexicon() == lexicon

    def rows():
        with Path("l.csv").open(encoding="utf-8-sig") as file:
            return [row[:7] for row in csv.reader(file)]

    before = rows()
    with harness.Teacher("t.txt", labels="l.csv") as teacher:
        assert teacher.estimate().random_answers == estimate["random_answers"] > 0
        assert set(teacher.estimate()._fields) >= set(estimate)
        teacher.answer(teacher.ask()[0], "NOUN")
    assert rows()[:-1] == before


CUTTING = {
    "055873c": """
from harness.text.tokens import Tokenizer
cut = [run.spellings[k] for run in Tokenizer("words")([TEXT], "") for k in run.order]
""",
    "e007583": 'cut = [token for token, _ in harness.load_classes("runs").tag(TEXT)]',
}


def test_stored_classes_cut_text_as_their_release_did(commit, released):
    text = "el col·legi ልጁ፡ዳቦ צה״ל ג׳ק 他们学习。 don´t 👍🏽 🇮🇸 👩\u200d🔬"
    script = f"""
import json, harness, sweeps
from harness.cli.main import main
TEXT = {text!a}
sweeps.store(corpus="elman:size=200", method="m", levels=2, seeds=1, name="s")
main("export -o classes.json".split())
{CUTTING.get(commit, CUTTING["e007583"])}
print(json.dumps(cut))
"""
    done = run([sys.executable, "-c", script], env=os.environ | released)
    assert done.returncode == 0, done.stderr
    then = json.loads(done.stdout.splitlines()[-1])
    assert ("col·legi" in then) == (RELEASES[commit] >= "0.3")
    # The JSON of 0.1 does not name its release.
    for source in ("runs", "classes.json")[: 1 if commit == "055873c" else 2]:
        for level in (1, 2):
            classes = harness.load_classes(source, level=level)
            assert [token for token, _ in classes.tag(text)] == then
