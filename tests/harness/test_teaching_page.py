"""The page on which an analyst answers, served by the real command to a real browser."""

import contextlib
import http.client
import json
import re
import signal
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import harness
from answering import rows, save
from browser import PHONE, browser, needs_chromium, overflow
from processes import run
from teaching_page import TEACH, counts, opened, read, saved, served, status
from texts import plain_text, tagged_sentences

MARKUP = "<img/src=x/onerror=alert(1)>"
FOREIGN = {"the": "هذا", "a": "这个", "no": MARKUP}
LABELS = {"DET": "أداة", "ADJ": "<b>ADJ</b>", "NOUN": "名词", "VERB": "verb", "PUNCT": "stop"}
SENTENCES = [[(FOREIGN.get(w, w), LABELS[tag]) for w, tag in own] for own in tagged_sentences(300)]
GOLD = {" ".join(word for word, _ in own): [label for _, label in own] for own in SENTENCES}


@pytest.fixture(autouse=True)
def with_a_text(in_an_empty_folder):
    Path("text.txt").write_text(plain_text(SENTENCES), "utf-8")


def answered_before(count=8):
    with harness.Teacher("text.txt", labels="l.csv", tokenizer="whitespace") as teacher:
        teacher.answer_many((q, SENTENCES[q.record][q.position][1]) for q in teacher.ask(count))


def question(page):
    """The marked word and its true label."""
    left, _, word, _, right = page.evaluate(
        "[...document.getElementById('sentence').childNodes].map((node) => node.textContent)"
    )
    return word, GOLD[" ".join(f"{left} {word} {right}".split())][len(left.split())]


def answer(page, count):
    """By keyboard alone. Returns how: with Enter, with a label's key, or by typing it."""
    word, label = question(page)
    button = page.locator("#choices button").filter(has=page.get_by_text(label, exact=True))
    if not button.count():
        how, keys = "typed", label
    elif "chosen" in button.get_attribute("class"):
        how, keys = "guess", ""
    else:
        how, keys = "key", button.locator("kbd").inner_text()
    page.keyboard.type(f"{keys}\n")
    counts(page, count)
    assert saved()[-1] == (word, label)
    return how


def download(page, name):
    page.click("#to-save")
    with page.expect_download() as waiting:
        page.get_by_role("button", name=name, exact=True).click()
    waiting.value.save_as(waiting.value.suggested_filename)
    return Path(waiting.value.suggested_filename)


def holding(page, name="act"):
    """Make the program slow: its requests wait in the list until the test lets each go on."""
    held = []
    page.route(f"**/{name}", lambda route: held.append(route))
    return held


@needs_chromium
def test_from_the_first_screen_to_a_saved_tagger():
    with served() as (_, address), browser() as context:
        (page := context.new_page()).goto(address)
        expect(page.locator("#preview")).to_contain_text("هذا · ginish")
        expect(page.locator("#universal dd")).to_have_count(17)
        page.get_by_label("make them up").check()
        page.get_by_role("button", name="Start").click()
        expect(page.locator("#sentence mark")).to_be_visible()
        read(page)
        assert {answer(page, count) for count in range(1, 23)} == {"typed", "guess", "key"}
        expect(page.locator("#estimate")).to_contain_text("of the words are tagged right")
        expect(page.locator("#shares bdi")).to_have_count(5)

        word, _ = asked = question(page)
        page.keyboard.press("ArrowDown")
        expect(page.locator("#uses h2")).to_contain_text(f"of {word}")
        page.keyboard.insert_text("؟")
        expect(status(page)).to_have_text(f"Saved: {word} is skipped.")
        assert saved()[22:] == [(word, "?")]
        page.reload()
        expect(status(page)).to_have_text(f"Last saved: {word} is skipped.")
        page.keyboard.press("ArrowLeft")
        expect(status(page)).to_contain_text("Taken back")
        assert (question(page), len(saved())) == (asked, 22)

        tagger = harness.load_tagger(download(page, "Tagger"))
        tagged, lexicon = (download(page, n).read_text("utf-8") for n in ("Tagged text", "Lexicon"))
    found = [label for _, label in tagger.tag("هذا zuzon zuzed 这个 zuzon .")]
    assert found == ["أداة", "名词", "verb", "أداة", "名词", "stop"]
    assert [line.split("\t")[0] for line in tagged.splitlines() if line] == " ".join(GOLD).split()
    assert '"هذا","أداة"' in lexicon


@needs_chromium
def test_the_review_searches_corrects_and_asks_before_it_merges():
    answered_before(40)
    with served() as (_, address), browser() as context:
        page = opened(context, address)

        def submit(name, text):
            page.locator(f"[name='{name}']").first.click()
            page.fill("#editor-label", text)
            page.keyboard.press("Enter")

        page.keyboard.press("/")
        expect(
            page.locator("#overview .card", has=page.locator("h2 >> text=名词"))
        ).to_contain_text("endings: -")
        before = saved()
        for name in ("??", " "):
            submit("rename verb", name)
            expect(status(page)).to_contain_text("Not saved. A label needs a name")
        submit("rename <b>ADJ</b>", "名词")
        expect(page.locator("#editor-title")).to_have_text("Merge <b>ADJ</b> into 名词?")
        assert saved() == before
        read(page).get_by_role("button", name="Merge", exact=True).click()
        expect(page.locator("#shares bdi")).to_have_count(4)

        page.fill("#query", f"{MARKUP}  BALON")
        page.press("#query", "Enter")
        expect(page.locator("#found mark").first).to_have_text(f"{MARKUP} balon")
        expect(page.locator("#overview")).to_have_attribute("aria-busy", "false")
        first = page.locator("#found .label").first.get_attribute("name")
        submit(first, "odd")
        expect(status(page)).to_contain_text(
            re.compile(r"is odd here\..* That changed the label of \d+")
        )
        page.locator(f"#found [name='{first}']").click()
        expect(page.locator("#editor-label")).to_have_value("odd")
        page.fill("#editor-label", "tag")
        page.get_by_role("button", name="Every").click()
        expect(status(page)).to_contain_text(f"Saved: every {MARKUP} is tag.")
        read(page).get_by_role("button", name="Change them to tag").click()
        expect(page.locator("#with-label option", has_text="odd")).to_have_count(0)
        assert {label for word, label in saved() if word == MARKUP} == {"tag"}

        submit(first, "1")  # A number means its label here too.
        expect(status(page)).to_contain_text(
            f"is {page.locator('#choices bdi').first.text_content()} here"
        )
        page.locator("#found .label").first.press("Control+z")
        expect(status(page)).to_contain_text("Taken back")

        page.fill("#query", "")
        page.select_option("#with-label", "tag")
        expect(page.locator("#found .note")).to_contain_text(f"{' '.join(GOLD).count(MARKUP)} uses")
        assert page.locator("img, b").count() == 0
        page.set_viewport_size(PHONE)
        page.mouse.wheel(0, 3000)
        assert overflow(page) == 0
        for always_near in ("#to-save", "#status"):
            expect(page.locator(always_near)).to_be_in_viewport()


@needs_chromium
def test_nothing_is_saved_that_was_not_meant():
    answered_before()
    with served() as (_, address), browser() as context:
        page = opened(context, address)
        place = page.locator("#choices button").first.bounding_box()
        for count, typed in enumerate(["3SG", "v", "a\u0300mi\u0300", "àmì", "٢"], 9):
            page.keyboard.type(f"{typed}\n\n")
            counts(page, count)
        second = page.locator("#choices bdi").nth(1).inner_text()
        assert [label for _, label in saved()[8:]] == ["3SG", "v", "àmì", "àmì", second]
        assert page.locator("#choices button").first.bounding_box() == place

        page.locator("#choices button").first.dblclick(delay=150)
        counts(page, 14).dblclick("#undo", delay=150)
        counts(page, 13).dispatch_event("#typed", "keydown", {"key": "Enter", "keyCode": 229})
        read(page).keyboard.press("Enter")  # It answers, and does not press Undo again.
        counts(page, 14)
        assert len(saved()) == 14


@needs_chromium
def test_a_slow_program_a_second_tab_and_a_dead_program_are_all_told_of():
    answered_before()
    with served() as (process, address), browser() as context:
        first, second = opened(context, address), opened(context, address)
        word, held = question(first)[0], holding(first)
        first.keyboard.type("one\n")
        expect(status(first)).to_have_text("Waiting for the program…")
        first.keyboard.type("two\n")
        expect(status(first)).to_contain_text("“two” was not taken")
        expect(first.get_by_role("alert")).to_contain_text("1 action will be tried again")
        held.pop().continue_()
        expect(status(first)).to_have_text(
            f"Saved: {word} is one here. That made a new label. "
            "What you pressed meanwhile was not taken."
        )
        expect(first.get_by_role("alert")).to_be_hidden()
        expect(first.locator("#typed")).to_have_value("")
        first.unroute("**/act")

        second.keyboard.type("other\n")
        expect(status(second)).to_contain_text(f"Not saved. “{word}” is now one, from another tab")
        assert saved()[8:] == [(word, "one")]
        second.close()
        assert "Another harness is teaching" in run([*TEACH, "text.txt"]).stderr

        whole = Path("l.csv").read_bytes()
        Path("l.csv").write_bytes(whole + b'"')
        expect(first.get_by_role("alert")).to_contain_text("quotation mark")
        Path("l.csv").write_bytes(whole)
        expect(first.get_by_role("alert")).to_be_hidden()

        process.kill()
        first.keyboard.type("two\n")
        expect(first.get_by_role("alert")).to_contain_text("nothing can be saved now")
        assert "two" not in first.inner_text("#status")
    with served() as (_, address), browser() as context:
        counts(opened(context, address), 9)


@needs_chromium
def test_proofreading_by_word_and_by_sentence():
    answered_before(25)
    with served() as (_, address), browser() as context:
        page = opened(context, address)
        page.click("#to-proofread")
        expect(page.locator("#screen .token")).to_have_count(12)
        [guess] = set(page.locator("#screen .label").all_inner_texts())
        words = page.locator("#screen mark").all_inner_texts()
        for key in ("ArrowDown", " ", "ArrowDown", *"odd", "Enter", "Enter"):
            read(page).keyboard.press(key) if key == "ArrowDown" else page.keyboard.press(key)
        shown = page.locator("#screen .label").all_inner_texts()
        assert ([label == guess for label in shown[:4]], shown[2]) == ([1, 0, 0, 1], "odd")
        assert len(saved()) == 25
        read(page).keyboard.press("Enter")
        expect(status(page)).to_have_text(
            "Saved: 12 tokens checked, 2 corrected. That made a new label."
        )
        assert saved()[25:] == list(zip(words, shown, strict=True))
        expect(page.locator("#outlook")).to_contain_text("For 98%")
        page.keyboard.press("Control+z")
        expect(page.locator("#screen mark")).to_have_text(words)

        page.click("#to-sentences")
        expect(page.locator("#screen .current.doubtful")).to_be_visible()
        page.click("#to-text")
        for number in (1, 2):
            expect(page.locator("#prompt")).to_have_text(f"Sentence {number} of 300")
            read(page).keyboard.press("Enter")
        expect(page.locator("#prompt")).to_have_text("Sentence 3 of 300")
        page.keyboard.press("PageUp")
        expect(page.locator("#screen .checked")).to_have_count(len(SENTENCES[1]))
        page.set_viewport_size(PHONE)
        assert overflow(page) == 0
    checked = {(int(row[0]), int(row[1])) for row in rows()[1:]}
    assert checked >= {(r, p) for r in (0, 1) for p in range(len(SENTENCES[r]))}


@needs_chromium
def test_right_to_left_text_with_its_translation_on_a_phone():
    forms = ["BBC", "قالت", "إن", "الطقس", "جميل"]
    lines = "".join(f"{k}\t{form}" + "\t_" * 8 + "\n" for k, form in enumerate(forms, 1))
    Path("ar.conllu").write_text(f"# text_en = The BBC said so.\n{lines}\n" * 3, "utf-8")
    with served("ar.conllu") as (_, address), browser() as context:
        (page := context.new_page()).set_viewport_size(PHONE)
        page.goto(address)
        page.fill("#tagset", "اسم،فعل，حرف")
        page.press("#tagset", "Enter")
        expect(page.locator("#choices bdi")).to_have_text(["اسم", "فعل", "حرف"])
        expect(page.locator("#sentence")).to_have_attribute("dir", "rtl")
        read(page).keyboard.type("٢\n")
        counts(page, 1).click("#to-proofread")
        page.click("#to-text")
        expect(page.locator("#aside")).to_contain_text("The BBC said so.")
        expect(page.locator("#screen .token")).to_have_count(5)
        lefts = [own.bounding_box()["x"] for own in page.locator("#screen .token").all()[:3]]
        assert lefts == sorted(lefts, reverse=True)
        assert (saved()[0][1], overflow(page)) == ("فعل", 0)


@needs_chromium
def test_a_table_is_saved_as_a_table():
    Path("t.csv").write_text(
        "id,text\n" + "".join(f"{k},{s}\n" for k, s in enumerate(GOLD)), "utf-8"
    )
    save([["word", "label"], [".", "stop"], ["balon", "thing"]])
    with served("t.csv") as (_, address), browser() as context:
        table = rows(download(opened(context, address), "Table, as CSV"))
    assert table[0] == ["id", "text", "stop", "thing", "row_probability", "probability", "origin"]
    assert [row[1] for row in table[1:]] == list(GOLD)


def test_only_its_own_page_may_ask():
    def action(*change):
        own = {"changes": [change], "places": []}
        return json.dumps({"id": str(change), "view": "review", "action": own})

    with served() as (process, address):
        own, good = urlsplit(address), action(0, "A", "", "")

        def code(path=own.path, body=good, **headers):
            with contextlib.closing(http.client.HTTPConnection(own.netloc)) as connection:
                connection.request("POST", f"{path}act", body, headers)
                return connection.getresponse().status

        assert code("/guess/") == code(Host="other.invalid") == 403
        assert code(Origin="http://other.invalid") == code(Origin="null") == 403
        assert code(body="", **{"Content-Length": str(1 << 23)}) == 413
        assert [code(body=body) for body in ("{", "[]", '{"id": 1}')] == [400] * 3
        for subject, label in ((10**9, "A"), (0, "\x1b"), (0, 1), (0.5, "A"), (-1, "A")):
            assert code(body=action(subject, label, "", "")) == 409
        assert not Path("l.csv").exists()
        assert code(Origin=f"http://{own.netloc}") == code(Host="localhost:8000") == 200
        assert saved() == [(SENTENCES[0][0][0], "A")]
        process.send_signal(signal.SIGINT)
        assert "Your answers are in l.csv" in process.stderr.read()
        assert process.wait() == 0
