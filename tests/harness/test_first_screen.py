"""The page's first screen shows how the corpus was read."""

from pathlib import Path

from playwright.sync_api import expect

from browser import PHONE, browser, needs_chromium, overflow
from harness.page.site import first_file
from harness.teaching.reading import read_text
from harness.text.reading import ReadingOptions
from processes import HARNESS, started
from texts import tagged_sentences

MARKUP = "<img/src=x/onerror=alert(1)>"


def write_columns():
    sentences = [[(MARKUP, "<b>X</b>"), ("هذا", "DET")], *tagged_sentences(60)]
    rows = ("".join(f"{w}\t{tag}\t{w}{'-' * 60}\n" for w, tag in own) for own in sentences)
    Path("a.conll").write_text("\n".join(rows), "utf-8")


@needs_chromium
def test_the_first_screen_shows_the_tags_and_the_columns():
    write_columns()
    command = [*HARNESS, "teach", "a.conll", "--labels=l.csv", "--no-browser"]
    with started(command) as process, browser() as context:
        (page := context.new_page()).set_viewport_size(PHONE)
        page.goto(process.stdout.readline().strip())
        shown = page.locator("#reading")
        expect(shown.locator(".record span").first).to_have_text(
            f"{MARKUP}<b>X</b>", timeout=30_000
        )
        expect(shown.locator("dt")).to_have_text(["File", "Read as", "Words", "Tags", "3"])
        expect(shown.locator("dd").nth(3)).to_have_text("column 2")
        expect(page.locator("#preview")).to_be_hidden()
        assert overflow(page) == 0


@needs_chromium
def test_without_a_first_screen_a_card_shows_them():
    write_columns()
    command = [*HARNESS, "teach", "a.conll", "--labels=l.csv", "--tagset=upos", "--no-browser"]
    with started(command) as process, browser() as context:
        (page := context.new_page()).set_viewport_size(PHONE)
        page.goto(process.stdout.readline().strip())
        expect(heading := page.get_by_text("How the file was read")).to_be_visible(timeout=30_000)
        heading.press("Enter")
        expect(page.locator("#reading").get_by_text("column 2")).to_be_visible()
        assert overflow(page) == 0


def test_a_file_that_has_gone_is_not_shown():
    write_columns()
    loaded = read_text("a.conll", ReadingOptions(column="3,2"))
    assert first_file(loaded)["file"]["words"] == ["3"]
    Path("a.conll").unlink()
    assert first_file(loaded) == {"file": None}
