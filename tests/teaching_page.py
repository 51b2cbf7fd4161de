"""Serve the teaching page by the real command, and read it as a person would."""

import contextlib

from playwright.sync_api import expect

from answering import rows
from processes import HARNESS, started

TEACH = [*HARNESS, "teach", "--labels=l.csv", "--tokenizer=whitespace", "--no-browser"]
expect.set_options(timeout=30_000)


@contextlib.contextmanager
def served(*arguments):
    with started([*TEACH, *(arguments or ["text.txt"])]) as process:
        address = process.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:"), process.stderr.read()
        yield process, address


def opened(context, address):
    page = context.new_page()
    page.goto(address)
    expect(page.locator("#screen > *").first).to_be_visible()
    return read(page)


def read(page):
    """Wait until the screen is old enough to have been read."""
    page.wait_for_timeout(300)
    return page


def saved():
    return [(row[3], row[6]) for row in rows()[1:]]


def status(page):
    return page.locator("#status")


def counts(page, answers):
    expect(page.locator("#count")).to_have_text(f"{answers} answer" + "s" * (answers != 1))
    return read(page)
