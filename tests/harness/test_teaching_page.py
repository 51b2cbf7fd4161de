"""The page on which an analyst answers, served by the real command to a real browser."""

import contextlib
import csv
import http.client
import json
import signal
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

import harness
from browser import PHONE, browser, needs_chromium, overflow
from processes import HARNESS, run, started
from texts import plain_text, tagged_sentences

MARKUP = "<img/src=x/onerror=alert(1)>"
FOREIGN = {"the": "هذا", "a": "这个", "no": MARKUP}
LABELS = {"DET": "أداة", "ADJ": "<b>ADJ</b>", "NOUN": "名词", "VERB": "verb", "PUNCT": "stop"}
SENTENCES = [[(FOREIGN.get(w, w), LABELS[tag]) for w, tag in own] for own in tagged_sentences(300)]
GOLD = {" ".join(word for word, _ in own): [label for _, label in own] for own in SENTENCES}
TEACH = [*HARNESS, "teach", "text.txt", "--labels=l.csv", "--tokenizer=whitespace", "--no-browser"]
expect.set_options(timeout=30_000)


@contextlib.contextmanager
def served():
    Path("text.txt").write_text(plain_text(SENTENCES), "utf-8")
    with started(TEACH) as process:
        address = process.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:"), process.stderr.read()
        yield process, address


def opened(context, address):
    page = context.new_page()
    page.goto(address)
    expect(page.locator("#sentence mark")).to_be_visible()
    return page


def saved():
    with Path("l.csv").open(encoding="utf-8-sig") as file:
        return [(row["word"], row["label"]) for row in csv.DictReader(file)]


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
        page.keyboard.type(label)
        how = "typed"
    else:
        how = "guess" if "chosen" in button.get_attribute("class") else "key"
    page.keyboard.press(button.locator("kbd").first.inner_text() if how == "key" else "Enter")
    expect(page.locator("#count")).to_have_text(f"{count} answer" + "s" * (count > 1))
    assert saved()[-1] == (word, label)
    return how


def download(page, name):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=name, exact=True).click()
    waiting.value.save_as(waiting.value.suggested_filename)
    return Path(waiting.value.suggested_filename)


@needs_chromium
def test_from_the_first_question_to_a_saved_tagger():
    with served() as (_, address), browser() as context:
        page = opened(context, address)
        assert {answer(page, count) for count in range(1, 31)} == {"typed", "guess", "key"}
        expect(page.locator("#estimate")).to_contain_text("of the words are tagged right")
        expect(page.locator("#curve polyline")).to_be_attached()
        expect(page.locator("#shares bdi")).to_have_count(5)

        word, _ = asked = question(page)
        page.keyboard.press("ArrowDown")
        expect(page.locator("#uses h2")).to_contain_text(f"of {word}")
        page.keyboard.press("?")
        expect(page.locator("#saved")).to_have_text(f"Saved: {word} is skipped.")
        assert saved()[30:] == [(word, "?")]
        page.keyboard.press("ArrowLeft")
        expect(page.locator("#saved")).to_contain_text("Taken back")
        assert (question(page), len(saved())) == (asked, 30)

        page.keyboard.press("/")
        nouns = page.locator("#overview .card").filter(has=page.locator("h2 >> text=名词"))
        expect(nouns).to_contain_text("-on")
        page.locator("[name='rename verb']").click()
        page.keyboard.type("VERB\n")
        expect(page.locator("[name='rename VERB']")).to_be_visible()
        page.locator("[name='rename <b>ADJ</b>']").click()
        page.keyboard.type("名词\n")
        expect(page.locator("#shares bdi")).to_have_count(4)
        page.fill("#query", MARKUP)
        page.press("#query", "Enter")
        expect(page.locator("#found mark").first).to_have_text(MARKUP)
        page.locator("#found .label").first.click()
        page.keyboard.type("tag")
        page.get_by_role("button", name="Every").click()
        expect(page.locator("#changed")).to_have_text(f"Saved: every {MARKUP} is tag.")
        page.get_by_role("button", name="Change them too").click()
        expect(page.locator("#changed")).to_contain_text("changed to tag")
        assert {label for word, label in saved() if word == MARKUP} == {"tag"}
        assert page.locator("img, b").count() == 0
        page.set_viewport_size(PHONE)
        assert overflow(page) == 0

        tagger = harness.load_tagger(download(page, "Tagger"))
        tagged, lexicon = (download(page, n).read_text("utf-8") for n in ("Tagged text", "Lexicon"))
    found = [label for _, label in tagger.tag("هذا zuzish zuzon zuzed 这个 zuzon .")]
    assert found == ["أداة", "名词", "名词", "VERB", "أداة", "名词", "stop"]
    tokens = [line.split("\t")[0] for line in tagged.splitlines() if line]
    assert tokens == plain_text(SENTENCES).split()
    assert '"هذا","أداة"' in lexicon


@needs_chromium
def test_two_tabs_double_nothing_and_a_dead_program_is_not_said_to_save():
    with served() as (process, address), browser() as context:
        first, second = opened(context, address), opened(context, address)
        word, _ = question(first)
        second.route("**/state", lambda route: None)  # It never hears of the other tab's answer.
        answer(first, 1)
        second.keyboard.type("other\n")
        expect(second.locator("#saved")).to_contain_text("Saved")
        assert saved() == [(word, "other")]
        second.close()
        assert "Another harness is teaching" in run(TEACH).stderr

        process.kill()
        first.keyboard.type("lost\n")
        expect(first.get_by_role("alert")).to_contain_text("nothing can be saved now")
        assert "lost" not in first.inner_text("#saved")
        with served() as (_, address):
            expect(opened(context, address).locator("#count")).to_have_text("1 answer")


def test_only_its_own_page_may_ask():
    with served() as (process, address):
        own = urlsplit(address)

        def status(path=own.path, body='{"changes": [[0, "A"]]}', **headers):
            with contextlib.closing(http.client.HTTPConnection(own.netloc)) as connection:
                connection.request("POST", f"{path}change", body, headers)
                return connection.getresponse().status

        assert status("/guess/") == status(Host="other.invalid") == 403
        assert status(Origin="http://other.invalid") == status(Origin="null") == 403
        assert status(body="", **{"Content-Length": str(1 << 21)}) == 413
        assert [status(body=body) for body in ("{", "[]", '{"changes": 1}')] == [400] * 3
        for change in ([10**9, "A"], [0, "\x1b"], [0], [0.5, "A"]):
            assert status(body=json.dumps({"changes": [change]})) == 409
        assert not Path("l.csv").exists()
        assert status(Origin=f"http://{own.netloc}") == status(Host="localhost:8000") == 200
        assert saved() == [(SENTENCES[0][0][0], "A")]
        process.send_signal(signal.SIGINT)
        assert "Your answers are in l.csv" in process.stderr.read()
        assert process.wait() == 0
