"""Proofread in a real browser: the keys that it takes, and the wait for each next screen."""

import contextlib
import shutil
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.answering import fill_labels
from benchmarks.measuring import HARNESS, Figure, Inputs, isolated, unmeasured
from harness.teaching.answers.sheet import Answer
from harness.teaching.opening import Request, open_session
from harness.teaching.reading import read_text
from harness.text.reading import ReadingOptions

_GOAL, _SCREENS_A_CHECK, _TIMED_SCREENS = 0.98, 25, 30
_READING_MS, _THINKING_MS = 270, 1000
_TIMER = """
window.waits = [];
let pressed = 0;
addEventListener("keydown", () => { pressed = performance.now(); }, true);
addEventListener("DOMContentLoaded", () => new MutationObserver(() => {
  if (pressed) requestAnimationFrame(() => waits.push(performance.now() - pressed));
}).observe(document.getElementById("prompt"), { childList: true }));
"""


def figures(inputs: Inputs) -> Iterator[Figure]:
    for path in inputs.tagged:
        yield _keystrokes(path, inputs.scratch / f"{Path(path).name}.csv")
    if not (corpus := inputs.large_tagged):
        yield unmeasured("the page's waits", "--large-tagged")
        return
    isolated(fill_labels, corpus, labels := inputs.scratch / "many.csv", 100_000)
    with _page(corpus, labels) as page:
        for view in ("ask", "words", "sentences", "text"):
            waits = _waits(page, view)
            middle, most = statistics.median(waits), np.quantile(waits, 0.9)
            measured = f"{middle:.0f} ms, and nine in ten within {most:.0f} ms"
            what = f"from Enter to the next screen of `{view}`, at 100,000 answers"
            yield Figure(what, measured, "≤ 100 ms", middle <= 100)


@contextlib.contextmanager
def _page(corpus: str, labels: Path) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    command = [*HARNESS, "teach", corpus, f"--labels={labels}", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                page.add_init_script(_TIMER)
                page.goto(server.stdout.readline().strip())
                page.wait_for_selector("#sentence")
                yield page
        finally:
            server.terminate()


def _show(page: Any, view: str) -> Any:
    with page.expect_response("**/screen") as response:
        page.evaluate(f"document.getElementById('to-{view}').click()")
    return response.value.json()["screen"]


def _waits(page: Any, view: str) -> list[float]:
    _show(page, view)
    for _ in range(_TIMED_SCREENS):
        page.wait_for_timeout(_THINKING_MS)
        with page.expect_response("**/act"):
            page.keyboard.press("Enter")
    page.wait_for_timeout(_THINKING_MS)
    return list(page.evaluate("waits.splice(0)")[-_TIMED_SCREENS:])


def _answer_questions(corpus: str, labels: Path) -> None:
    session = open_session(Request(corpus, ReadingOptions(), labels))
    for _ in range(400):
        [place] = session.questions(1)
        session.change({place: Answer(session.text.tags[session.text.gold[place]])})


def _keystrokes(corpus: str, labels: Path) -> Figure:
    """After 400 questions, check by word with the fewest keys, until the goal is reached."""
    isolated(_answer_questions, corpus, labels)
    text = read_text(corpus, ReadingOptions()).text
    gold, keys, checked = np.array(text.tags)[text.gold], 0, 400
    curve: list[tuple[float, int, int]] = []
    with _page(corpus, labels) as page:
        screen = _show(page, "words")
        while True:
            lines = page.request.get(page.url.partition("#")[0] + "tsv").text().splitlines()
            found = np.array([line.split("\t")[1] for line in lines if line])
            curve.append((float(np.mean(found == gold)), checked, keys))
            if curve[-1][0] >= _GOAL:
                break
            for _ in range(_SCREENS_A_CHECK):
                keys += _correct(page, screen["tokens"], gold) + 1
                checked += len(screen["tokens"])
                page.wait_for_timeout(_READING_MS)
                with page.expect_response("**/act") as response:
                    page.keyboard.press("Enter")
                screen = response.value.json()["screen"]
    right, *columns = np.array(curve).T
    tokens, presses = (np.interp(_GOAL, np.maximum.accumulate(right), own) for own in columns)
    measured = f"{tokens / len(text):.1%}; {1000 * presses / len(text):.0f} keys"
    return Figure(f"{Path(corpus).name}: checked for 98%; keys a thousand tokens", measured)


def _correct(page: Any, tokens: list[Any], gold: Any) -> int:
    """Correct a screen by Space, or by a label's number if that is shorter. Returns the keys."""
    cursor = keys = 0
    page.wait_for_selector("#screen .token:first-child.current")
    for k, token in enumerate(tokens):
        names, label = [name for name, _ in token["ranking"]], gold[token["place"]]
        if label == names[0]:
            continue
        known = page.locator("#choices button", has=page.get_by_text(label, exact=True))
        typed = f"{known.locator('kbd').inner_text() if known.count() else label}\n"
        presses = min(" " * names.index(label) if label in names else typed, typed, key=len)
        for _ in range(k - cursor):
            page.keyboard.press("ArrowDown")
        if presses == typed:
            page.wait_for_timeout(_READING_MS)
        page.keyboard.type(presses)
        keys, cursor = keys + k - cursor + len(presses), k
    return keys
