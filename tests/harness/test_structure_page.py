"""Parts and whole rows on the teaching page, in a real browser."""

from pathlib import Path

from playwright.sync_api import expect

import harness
from answering import rows
from benchmarks.addresses import addresses
from browser import PHONE, browser, needs_chromium, overflow
from harness.common.parts import head_of
from teaching_page import counts, opened, read, saved, served, status
from texts import inflected_sentences, plain_text


def answered_before(sentences, count, how=str):
    Path("text.txt").write_text(plain_text(sentences), "utf-8")
    with harness.Teacher("text.txt", labels="l.csv", tokenizer="whitespace") as teacher:
        for _ in range(4):
            questions = teacher.ask(count // 4)
            teacher.answer_many((q, how(sentences[q.record][q.position][1])) for q in questions)


def type_slowly(page, *texts):
    for text in texts:
        read(page).keyboard.type(f"{text}\n")


@needs_chromium
def test_parts_are_toggles_that_are_filled_with_the_guess():
    answered_before(inflected_sentences(200), 40)
    with served("text.txt", "--refine=NOUN", "--tagset=upos") as (_, address), browser() as context:
        page = opened(context, address)
        pressed = page.locator("#parts [aria-pressed=true]")
        guess = pressed.inner_text()
        type_slowly(page, "")
        counts(page, 41)
        assert saved()[-1][1] == f"NOUN|Number={guess}"

        other = ({"Sing", "Plur"} - {pressed.inner_text()}).pop()
        type_slowly(page, other[:2].lower() + other[2:], "Case=Gen")
        expect(pressed).to_have_text([other, "Gen"])
        assert len(saved()) == 41
        type_slowly(page, "")
        counts(page, 42)
        assert saved()[-1][1] == f"NOUN|Case=Gen|Number={other}"

        type_slowly(page, "verb")
        expect(page.locator("#parts span > bdi")).to_have_text(["Mood", "Tense"])
        read(page).get_by_role("button", name="Ind", exact=True).click()
        type_slowly(page, "")
        counts(page, 43)
        assert saved()[-1][1].startswith("VERB|Tense=")
        page.set_viewport_size(PHONE)
        assert overflow(page) == 0


@needs_chromium
def test_a_group_is_named_and_its_part_renamed():
    answered_before(inflected_sentences(200), 40, head_of)
    with served() as (_, address), browser() as context:
        page = opened(context, address)
        page.click("#to-review")
        page.click("[name='split VERB']")
        page.get_by_role("button", name="Name -ed").click()
        type_slowly(page, "Tense=Past")
        expect(status(page)).to_contain_text("are usually VERB|Tense=Past.")
        named = [word for word, label in saved() if label == "VERB|Tense=Past"]
        assert len(named) > 5
        assert all(word.endswith("ed") for word in named)
        page.click("[name='VERB Tense=Past']")
        type_slowly(page, "Gone")
        expect(status(page)).to_contain_text("Tense=Past is now called Tense=Gone.")
        assert [word for word, label in saved() if label == "VERB|Tense=Gone"] == named
        page.click("[name='refine VERB']")
        expect(page.locator("#refining")).to_contain_text("Asking only about VERB")
        expect(page.locator("#facets")).to_contain_text("Tense=Gone")


@needs_chromium
def test_a_whole_row_is_answered_by_correcting_its_fields():
    answered_before(list(addresses(300)), 56)
    with served() as (_, address), browser() as context:
        page = opened(context, address)
        for count in (57, 58, 59):
            type_slowly(page, "")
            counts(page, count)
        expect(page.locator("#prompt")).to_contain_text("this row")
        words = page.locator(".token > bdi").all_inner_texts()
        page.locator(".token").first.click()
        type_slowly(page, "odd", "")
        counts(page, 59 + len(words))
        added = rows()[60:]
        assert [(row[3], row[7]) for row in added] == [(word, "random") for word in words]
        assert added[0][6] == "odd"
        expect(page.locator("#sentence mark")).to_be_visible()
        expect(page.locator("#rows")).to_contain_text("of the rows are wholly right")
        page.keyboard.press("Control+z")
        counts(page, 59)
        expect(page.locator(".token")).to_have_count(len(words))
