"""From a first draft to a finished corpus, alone or with colleagues, and what the page is told."""

import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

import harness
from answering import rows, save
from harness import HarnessError
from harness.corpus.running import running_text
from harness.learning import interviewer, proofreader
from harness.page.site import Site
from harness.teaching.answers.sheet import Answer
from harness.teaching.opening import Request, open_session
from harness.teaching.passages import passage_starts
from harness.teaching.reading import read_text
from harness.teaching.search import Finder
from harness.text.reading import ReadingOptions
from harness.text.tokens.lines import Line
from texts import plain_text, tagged_sentences, treebank

SENTENCES = tagged_sentences(200)
TOKENS = sum(map(len, SENTENCES))


@pytest.fixture(autouse=True)
def texts(in_an_empty_folder, monkeypatch):
    monkeypatch.setattr(interviewer, "POOL", 300)
    monkeypatch.setattr(proofreader, "_PART", 400)
    Path("text.txt").write_text(plain_text(SENTENCES))


def gold(question):
    return SENTENCES[question.record][question.position][1]


def taught(answers, labels="l.csv", **options):
    teacher = harness.Teacher("text.txt", labels=labels, **options)
    teacher.answer_many((question, gold(question)) for question in teacher.ask(answers))
    return teacher


def errors(teacher):
    found = teacher.labelled()
    return {
        (r, p) for r, own in enumerate(found) for p, t in enumerate(own) if t[:2] != SENTENCES[r][p]
    }


def site():
    return Site(
        open_session(Request("text.txt", ReadingOptions(), Path("l.csv"))), Path("l.csv"), []
    )


def act(own, action, view="review"):
    return own.act(str(random.random()), view, action)


def test_doubtful_tokens_are_the_wrong_ones_a_few_of_each_word_and_none_twice():
    teacher, seen = taught(6), set()
    wrong, questions = errors(teacher), teacher.doubtful(40)
    assert len(wrong) < TOKENS / 4
    assert sum((q.record, q.position) in wrong for q in questions[:20]) >= 10
    assert max(Counter(question.word for question in questions).values()) <= 3
    while questions := teacher.doubtful(300):
        places = {(q.record, q.position) for q in questions}
        assert seen.isdisjoint(places)
        seen |= places
        teacher.answer_many((q, "?" if q.word == "duck" else gold(q)) for q in questions)
    assert len(rows()) == 1 + TOKENS


def test_a_spreadsheet_gets_doubtful_rows_and_the_command_says_what_is_left(cli):
    taught(200).close()
    said = cli("teach text.txt --labels l.csv --proofread 30").err
    assert "Added 30 doubtful tokens" in said
    assert f"{200 / TOKENS:.1%} of the text is checked" in said
    guesses = [row[5] for row in rows()[201:] if not row[6]]
    assert (len(guesses), guesses) == (30, sorted(filter(None, guesses)))


def test_a_simulation_proofreads_until_it_is_nearly_all_right(cli):
    Path("gold.conllu").write_text(treebank(SENTENCES))
    command = "teach gold.conllu --simulate 4 --seeds 1 --proofread 5"
    tables = json.loads(cli(f"{command} --format json").out)
    checked, right = ([row[key] for row in tables["checks"]] for key in ("checked", "accuracy"))
    assert checked == pytest.approx([(4 + 5 * k) / TOKENS for k in range(len(checked))])
    assert max(right[:-1]) < 0.99 <= right[-1]
    for row in tables["proofreading"]:
        first = next(k for k, own in enumerate(right) if own >= row["accuracy"])
        assert checked[max(0, first - 1)] <= row["checked"] <= checked[first]
    assert "until this much is right" in cli(command).prose


def test_slips_are_found_and_a_confirmed_answer_leaves_the_list_until_it_changes():
    teacher, generator = taught(0), random.Random(0)
    questions = teacher.ask(200)
    slips = {
        q: generator.choice(sorted({"DET", "ADJ", "NOUN", "VERB"} - {gold(q)}))
        for q in questions[::20]
    }
    teacher.answer_many((q, slips.get(q, gold(q))) for q in questions)
    found = {(q.record, q.position) for q, _ in teacher.doubts()}
    assert len(found) >= 8
    assert found <= {(q.record, q.position) for q in slips}
    own = site()
    [first, *rest] = own.review.overview()["slips"]
    act(own, {"changes": [[first["place"], first["own"], "confirmed", first["own"]]], "places": []})
    assert [token["place"] for token in site().review.overview()["slips"]] == [
        t["place"] for t in rest
    ]
    act(own, {"changes": [[first["place"], "PUNCT", "", None]], "places": []})
    assert first["place"] in [token["place"] for token in own.review.overview()["slips"]]


def test_colleagues_get_different_questions_but_for_a_tenth():
    first, second = (
        {
            (q.record, q.position)
            for q in harness.Teacher("text.txt", share=f"{k}/2", seed=k).ask(100)
        }
        for k in (1, 2)
    )
    assert 8 <= len(first & second) <= 12
    for share in ("0/2", "3/2", "half"):
        with pytest.raises(HarnessError, match="must be like 1/2"):
            harness.Teacher("text.txt", share=share)


def test_a_shared_question_hides_the_colleague_s_answer():
    taught(30, "ann.csv", share="1/2").close()
    theirs = {(int(row[0]), int(row[1])) for row in rows("ann.csv")[1:]}
    questions = harness.Teacher("text.txt", share="2/2", colleagues="ann.csv").ask(30)
    assert {(q.record, q.position) in theirs: q.guess is None for q in questions} == {1: 1, 0: 0}


def test_colleagues_teach_one_s_own_answer_wins_and_disagreements_are_queued(cli):
    given = {"l": "AAABBC...", "ann": "aabbaaAB.", "bob": "......BBC"}
    for name, labels in given.items():
        with harness.Teacher("text.txt", labels=f"{name}.csv") as teacher:
            teacher.answer_many(
                (teacher.question(r, 0), own) for r, own in enumerate(labels) if own != "."
            )
    before = {path: path.read_bytes() for path in Path().glob("*[nb].csv*")}
    teacher = harness.Teacher("text.txt", labels="l.csv", colleagues=sorted(Path().glob("*.csv")))
    assert [own[0][1::2] for own in teacher.labelled()[:9]] == [(k, "answer") for k in "AAABBCABC"]
    ann, bob = teacher.agreement()
    kappa = cohen_kappa_score(list("AAABBC"), list("AABBAA"))
    assert ann[1:4] == pytest.approx((6, 0.5, kappa))
    assert (sorted(ann.confusions), bob.tokens) == (
        [("A", "B", 1), ("B", "A", 1), ("C", "A", 1)],
        0,
    )
    assert teacher.ask()[0].record == 6
    said = cli("teach text.txt --labels l.csv --with ann.csv bob.csv --ask 1").err
    assert f"You agree with ann.csv on 50% of 6 tokens (kappa {kappa:.2f})" in said
    assert [line.split(",")[0][-1] for line in said.splitlines() if "Settle" in line] == list(
        "2456"
    )
    assert rows()[-1][0] == "6"
    assert before == {path: path.read_bytes() for path in before}
    save([row for row in rows("bob.csv") if row[0] != "8"])
    Path("l.csv").replace("bob.csv")
    assert teacher.labelled()[8][0].origin == "model"


@pytest.mark.parametrize(
    ("query", "matches"),
    [
        ("Mr. Darcy", ["Mr . Darcy", "Mr. Darcy,"]),
        ("to-day", ["to - day"]),
        ("inc.", ["Inc .", "Inc.,"]),
        ("T/A", ["T / A"]),
        ("darcy", ["Darcy", "Darcy,"]),
        ("day mr", []),
        (",", [","]),
    ],
)
def test_a_phrase_is_found_however_it_was_cut(query, matches):
    lines = ["Mr . Darcy , to - day", "Mr. Darcy, Inc . T / A Inc.,"]
    text = running_text(Line(line.split()) for line in lines)
    assert [" ".join(own) for own in map(text.spelt, *Finder(text).find(query))] == matches


def test_a_long_paragraph_is_cut_at_full_stops_and_an_endless_one_anyway():
    paragraph = ["a"] * 40 + ["."] + ["b"] * 3 + ["."] + ["c"] * 30 + ["."]
    text = running_text(map(Line, (["x", ".", "y"], paragraph, ["d"] * 400)))
    assert np.diff(passage_starts(text)).tolist() == [3, 41, 35, 150, 150, 100]


def test_the_page_s_estimate_follows_a_correction():
    taught(60).close()
    own = site()
    before = own.progress.report()["curve"][-1]
    places = list(own.session.sheet.rows)[:30]
    act(own, {"changes": [[place, "NOUN", "", None] for place in places], "places": []})
    after = own.progress.report()["curve"][-1]
    assert after == pytest.approx(site().session.estimate()._asdict())
    assert (after["answers"], after["accuracy"] < before["accuracy"] - 0.05) == (60, True)


def test_the_review_counts_what_else_a_correction_moved_and_lists_old_rules():
    save([["word", "label"], ["qqq", "X"]])
    teacher = taught(220)
    before, own = teacher.labelled(), site()
    own.review.overview()
    place = next(p for p in range(TOKENS) if p not in own.session.sheet.rows)
    act(own, {"changes": [["fish", "X", "always", None], [place, "X", "", ""]], "places": []})
    pairs = zip(sum(before, []), sum(teacher.labelled(), []), strict=True)  # noqa: RUF017
    overview = own.review.overview()
    assert overview["moved"]["count"] == sum(a.label != b.label for a, b in pairs) - 1 > 0
    assert [rule["word"] for rule in overview["words"]] == ["fish", "qqq"]


def test_keys_stay_through_new_labels_a_renaming_a_sort_and_a_restart():
    def keys(own):
        return {label["name"]: label["key"] for label in own.state()["labels"]}

    own = site()
    for place in range(12):
        act(own, {"changes": [[place, f"L{place}", "", ""]], "places": []})
    act(own, {"rename": "L3", "to": "new", "merges": False})
    act(own, {"changes": [[0, None, "", "L0"], [20, "2", "", ""]], "places": []})
    expected = {f"L{k}": f"{k + 1}" for k in (2, *range(4, 12))} | {"new": "4"}
    assert keys(own).items() >= expected.items()
    assert "2" not in keys(own).values()
    save([rows()[0], *rows()[:0:-1]])
    assert keys(site()) == keys(own)


def test_an_action_that_is_sent_twice_is_done_once_and_text_order_remembers_its_place():
    taught(10).close()
    own = site()
    screen = own.screen("text", 1, own.session.passages[6])["screen"]
    for turn in range(3):
        changes = [[t["place"], t["ranking"][0][0], "", t["own"]] for t in screen["tokens"]]
        action = {"changes": changes, "places": []}
        first, again = (own.act(str(turn), "text", action) for _ in range(2))
        assert first["said"] == again["said"]
        screen = again["screen"]
    assert screen["number"] == site().screen("text", 0, -1)["screen"]["number"] == 11
    assert "Another tab" in act(own, {"undo": "1"})["refusal"]


def test_no_view_gives_away_the_guess_for_an_audit():
    teacher = taught(10)
    teacher.ask(TOKENS, audit=True)
    own = site()
    tokens = [
        *own.screen("ask", 0, -1)["screen"]["tokens"],
        *own.screen("text", 1, 0)["screen"]["tokens"],
    ]
    assert not [token for token in tokens if token["ranking"] and not token["own"]]
    assert not [t for t in own.review.search("the", "", 0)["tokens"] if t["label"] and not t["own"]]
    assert own.screen("words", 0, -1)["screen"]["tokens"] == []


FLEX = """<document><interlinear-text><phrases>
<phrase><item type="txt">ka</item></phrase>
<phrase><item type="txt">mira tolu</item><item type="gls">it rains</item></phrase>
</phrases></interlinear-text></document>"""
ELAN = """<ANNOTATION_DOCUMENT><TIER TIER_ID="tx">
<ANNOTATION><A ANNOTATION_ID="1"><ANNOTATION_VALUE>ka</ANNOTATION_VALUE></A></ANNOTATION>
<ANNOTATION><A ANNOTATION_ID="2"><ANNOTATION_VALUE>mira tolu</ANNOTATION_VALUE></A></ANNOTATION>
</TIER><TIER TIER_ID="ft" PARENT_REF="tx"><ANNOTATION><A ANNOTATION_ID="3" ANNOTATION_REF="2">
<ANNOTATION_VALUE>it rains</ANNOTATION_VALUE></A></ANNOTATION></TIER></ANNOTATION_DOCUMENT>"""


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.flextext", FLEX),
        ("t.eaf", ELAN),
        ("t.tbt", "\\ref 1\n\\tx ka\n\\ref 2\n\\tx mira\n\\tx tolu\n\\ft it rains\n"),
        ("t.tbt", "\\ref 1\n\\tx ka\n\\ps n\n\\ref 2\n\\tx mira tolu\n\\ft it rains\n"),
    ],
)
def test_a_translation_stays_with_its_sentence(name, content):
    Path(name).write_text(content)
    loaded = read_text(name, ReadingOptions())
    assert (loaded.text.record(1), loaded.translations) == (["mira", "tolu"], {1: "it rains"})


def test_only_the_latest_answers_are_searched_for_slips_if_asked():
    sentences = tagged_sentences(30)
    session = open_session(Request([[w for w, _ in own] for own in sentences], ReadingOptions()))
    gold = [tag for own in sentences for _, tag in own]
    early, late = gold.index("DET", 100), gold.index("DET")
    session.change({early: Answer("VERB")})
    session.change({k: Answer(gold[k]) for k in range(10, 100)})
    session.change({late: Answer("VERB")})
    assert {early, late} <= {slip.place for slip in session.slips()}
    assert [slip.place for slip in session.slips(latest=2)] == [late]
