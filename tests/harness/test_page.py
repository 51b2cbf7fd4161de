"""The HTML report in a real browser, with hostile words."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import harness
from browser import browser, needs_chromium, overflow
from sweeps import store
from texts import tagged_sentences, treebank

HOSTILE = [
    "</script><script>document.title='won'</script>",
    '"><img/src=x/onerror=alert(1)>',
    "&amp;",
    "<!--",
]


def shown_trial(page):
    """The id of the trial whose classes are on the page."""
    return re.search(r"Trial (\w+):", page.locator(".part").first.inner_text())[1]


@needs_chromium
@pytest.mark.parametrize("width", [1400, 390])
def test_the_page_opens_with_pictures_works_and_obeys_no_word(width, cli):
    words = [*HOSTILE, *"abcdefgh"]
    text = " ".join([*(words[(k * k + k // 7) % 12] for k in range(900)), *words])
    Path("<b>.txt").write_text(text)
    Path("other.txt").write_text(text[::-1])
    sizes = {"levels": 3, "seeds": 4, "heldout": "<b>.txt", "tokenizer": "whitespace"}
    store(corpus=["<b>.txt", "other.txt"], method="znr,m,mp", **sizes)
    assert cli("report -o page.html").code == 0
    with browser() as context:
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(Path("page.html").absolute().as_uri())
        assert page.title() == "Findings from 22 trials"
        assert (page.locator("img, b").count(), page.locator("script").count()) == (0, 1)
        figures = page.locator("figure:visible")
        assert figures.first.bounding_box()["y"] < 300
        assert (figures.count(), page.locator("table:visible").count()) == (2, 1)
        expect(figures.last).to_contain_text("Methods against corpora")
        expect(figures.first).to_contain_text("held-out perplexity")
        page.get_by_label("corpus").first.select_option("<b>.txt, whitespace tokens")
        expect(figures.first).to_contain_text("on <b>.txt at 8 classes")
        expect(figures.last).to_contain_text("perplexity, lower is better")

        for order in (["m", "mp", "znr"], ["znr", "mp", "m"]):
            page.locator("th:visible").first.click()
            assert page.locator("td:first-child:visible").all_inner_texts() == order
        for part in page.locator(".part > summary").all():
            part.click()
        assert overflow(page) == 0
        classes, tree = harness.load_classes(trial=shown_trial(page)), page.locator(".tree:visible")
        for word in HOSTILE:
            tree.locator("input").fill(word)
            expect(tree.locator(".found")).to_be_visible()
            assert classes[word].startswith(tree.locator("output").inner_text().split()[-1])
        tree.locator("input").fill("none")
        expect(tree.locator("output")).to_have_text("is not among the words")
        trial = harness.load_results(method="m")["trial_id"][0].as_py()
        page.locator(f".point[data-tip^='Trial {trial}']").dispatch_event("pointerover")
        expect(page.locator("#tip")).to_contain_text("m, seed")
        page.locator("dfn:visible", has_text="whole-vocabulary ACMI").first.focus()
        expect(page.locator("#tip")).to_contain_text("with the rare ones placed")


@pytest.fixture
def sized(cli):
    """A page on which morph is best for parts of speech, and exchange for ACMI."""

    def edit(trial, outcome):
        is_morph = trial.config.method.name == "morph"
        last = outcome.levels[-1]
        last["whole_acmi"] = 2 - is_morph - trial.seed / 100
        if last.get("many_to_one"):
            last["many_to_one"] = 0.5 + 0.2 * is_morph + trial.seed / 100
        return outcome

    filler = [[(f"w{number}", "X")] for number in range(1500)]
    Path("long_name_" * 12 + ".conllu").write_text(treebank([*tagged_sentences(40), *filler]))
    sweep = {"method": "morph,exchange", "effort": "quick", "seeds": 2, "edit": edit}
    store(**sweep, corpus="long_name_" * 12 + ".conllu", classes="5,9")
    store(**sweep, corpus="elman:size=30", classes=5)
    assert cli("report -o page.html").code == 0
    with browser() as context:
        page = context.new_page()
        page.set_viewport_size({"width": 390, "height": 700})
        page.goto(Path("page.html").absolute().as_uri())
        yield page


@needs_chromium
def test_pictures_and_classes_follow_the_menus_and_can_be_read_and_printed(sized):
    page, tree = sized, sized.locator(".tree:visible")
    page.get_by_text("The best classes").click()

    def shown():
        trial = harness.load_classes(trial=shown_trial(page)).trial
        figures = page.locator("figure:visible").all_inner_texts()
        assert all(f"at {trial['max_classes']} classes" in figure for figure in figures)
        metrics = {re.search("many-to-one|ACMI", figure)[0] for figure in figures}
        return (*metrics, trial["method"], trial["max_classes"], trial["seed"])

    assert shown() == ("many-to-one", "morph", 9, 1)
    page.get_by_label("size").first.select_option("5 classes")
    assert shown() == ("many-to-one", "morph", 5, 1)
    page.get_by_label("corpus").first.select_option("elman:size=30")  # It has no tags.
    assert shown() == ("ACMI", "exchange", 5, 0)
    page.locator(".part select").nth(1).select_option("9 classes")
    assert shown() == ("ACMI", "exchange", 9, 0)
    assert page.locator("select").nth(1).input_value() == "9 classes"

    classes = harness.load_classes(trial=shown_trial(page))
    tree.get_by_text("Open all classes").click()
    assert tree.locator(".leaf:visible").count() == len(set(classes.values()))
    tree.get_by_text("Show all words").click()
    words = " ".join(tree.locator(".leaf > p:visible").all_inner_texts()).split()
    assert sorted(words) == sorted(classes)
    for word in (words[-1], words[len(words) // 2], words[0]):
        tree.locator("input").fill(word)
        expect(tree.locator("mark")).to_have_text(word)
        for part in ("mark", "input"):
            expect(tree.locator(part)).to_be_in_viewport(ratio=1)
    tree.get_by_text("Close all").click()
    assert tree.locator(".leaf > p:visible").count() == 0

    warning = page.get_by_text("Too few timings")
    expect(warning).to_be_hidden()
    page.set_viewport_size({"width": 680, "height": 700})  # A4, less its margins.
    page.emulate_media(media="print")
    expect(warning).to_be_visible()
    assert tree.locator(".leaf:visible").count() == len(set(classes.values()))
    assert overflow(page) == 0
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(warning).to_be_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(warning).to_be_hidden()
