"""The HTML report in a real browser, with hostile words."""

import base64
import hashlib
import html
import json
import os
import re
import shutil
from pathlib import Path

import pytest

import harness
from processes import LOOPBACK_ONLY, needs_namespaces, run
from sweeps import store

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = [
    "</script><script>document.title='won'</script>",
    '"><img/src=x/onerror=alert(1)>',
    "&amp;",
    "<!--",
]
PROBE = """
const all = (selector) => [...document.querySelectorAll(selector)];
const column = (k) => [...all("tbody")[0].rows].map((row) => row.cells[k].textContent);
const found = { title: document.title, images: all("img").length, scripts: all("script").length };
found.links = all("nav a").map((a) => document.querySelector(a.hash).textContent == a.textContent);
found.orders = [0, 1].map(() => (all("th")[1].click(), column(1)));
found.classes = WORDS.map((word) => {
  all("input")[0].value = word;
  all("input")[0].dispatchEvent(new Event("input"));
  return [all("output")[0].textContent, all(".found")[0]?.checkVisibility() ?? false];
});
found.tips = [...all("circle"), ...all("dfn")].map((element) => {
  element.dispatchEvent(new Event("pointerover", { bubbles: true }));
  return all("#tip")[0].textContent;
});
found.overflow = document.documentElement.scrollWidth - innerWidth;
document.body.textContent = JSON.stringify(found);
"""


@needs_namespaces
@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
@pytest.mark.parametrize("width", [1400, 500])
def test_the_page_works_and_obeys_no_word(width, cli):
    words = [*HOSTILE, *"abcdefgh"]
    Path("<b>.txt").write_text(
        " ".join(words[(k * k + k // 7) % 12] for k in range(900)) + " ".join(["", *words])
    )
    store(corpus="<b>.txt", tokenizer="whitespace", method="znr,m,mp", levels=3, seeds=4)
    page = cli("report --format html").out
    assert not re.search(r"\b(src|href)=\"[^#]|[▁█]", page)
    probe = PROBE.replace("WORDS", json.dumps([*HOSTILE, "none"]).replace("<", "\\u003c"))
    digest = base64.b64encode(hashlib.sha256(probe.encode()).digest()).decode()
    page = page.replace("script-src", f"script-src 'sha256-{digest}'")
    Path("page.html").write_text(f"{page}<script>{probe}</script>", "utf-8")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--dump-dom"]
    flags += [f"--window-size={width},900", f"--user-data-dir={Path.cwd()}/profile"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    done = run([*LOOPBACK_ONLY, BROWSER, *flags, Path("page.html").absolute().as_uri()])
    found = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.S)[1]))

    assert (found["title"], found["images"], found["scripts"]) == ("Findings from 11 trials", 0, 2)
    assert found["overflow"] <= 0
    assert len(found["links"]) > 3
    assert all(found["links"])
    assert found["orders"] == [["m", "mp", "znr"], ["znr", "mp", "m"]]
    classes = harness.load_classes()
    for word, (answer, is_visible) in zip(HOSTILE, found["classes"], strict=False):
        assert is_visible
        assert classes[word].startswith(answer.removeprefix("is in class "))
    assert found["classes"][-1] == ["is not among the words", False]
    tips = " ".join(found["tips"])
    assert all(trial in tips for trial in harness.load_results(method="m")["trial_id"].to_pylist())
    assert "with the rare ones placed" in tips
