"""Text as lines of tokens, for work that needs the tokens in their order."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from harness.errors import notices
from harness.text.document import Document
from harness.text.formats.conllu import Sentence
from harness.text.objects import one_line_each
from harness.text.reading import Reading
from harness.text.stream import pieces
from harness.text.tokens.cutting import prepared
from harness.text.tokens.spans import LineTexts

PIECE_BYTES = 1 << 20
LONGEST_LINE = 100_000
"""In tokens. A longer line comes in parts."""
_SAMPLED_LINES = 500


class Line(NamedTuple):
    """One record: a line of a text, a cell of a table, or a sentence of a treebank."""

    tokens: list[str]
    opens: bool = True
    """It starts a sentence, so the tokens before it are no context for it."""
    goes_on: bool = False
    """The next `Line` is more of the same record."""
    sentence: Sentence | None = None
    """Its gold tags, if its file has any."""
    translation: str = ""
    text: str = ""
    """As it was written, if that is known."""
    document: str = ""
    """The name of its file."""


def line_of(sentence: Sentence, document: str = "") -> Line:
    tokens = [word.form for word in sentence.words]
    return Line(tokens, True, False, sentence, sentence.translation, sentence.text, document)


def token_lines(documents: Iterable[Document], reading: Reading, source: str) -> Iterator[Line]:
    """Every record, empty ones too. Of plain text, only a document's first line `opens`."""
    for document in documents:
        name, texts = document.name, LineTexts()
        yield from (line_of(sentence, name) for sentence in document.sentences or ())
        record, translations = 0, document.translations
        lines = _cut(texts.watched(document.blocks, name), reading, name or source)
        for place, (tokens, goes_on) in enumerate(lines):
            translation = translations[record] if record < len(translations) else ""
            record += not goes_on
            text = texts.take(tokens, goes_on)[0]
            yield Line(tokens, not place, goes_on, None, translation, text, name)


def record_lines(records: Iterable[Any], reading: Reading) -> Iterator[Line]:
    """Exactly one line for each string or list of tokens, which is a sentence of its own."""
    held: list[str] = []
    for tokens, goes_on in _cut(one_line_each(records), reading, "The text"):
        held += tokens
        if not goes_on:
            yield Line(held)
            held = []


def _cut(
    blocks: Iterable[bytes], reading: Reading, source: str
) -> Iterator[tuple[list[str], bool]]:
    """Yield the tokens of each line, and whether the next are more of the same line."""
    # These load Numba, which a report does without.
    from harness.text.tokens.characters import scanner, spelt
    from tagkernels.counting.scanning import FIRST_WORD

    held: list[str] = []
    for piece in pieces(prepared(blocks, reading, source), PIECE_BYTES):
        scan = scanner(reading)  # A new one forgets the last piece's spellings.
        numbers, start = scan.scan(piece), 0
        spellings = np.array([""] * FIRST_WORD + spelt(scan.spellings, source), object)
        tokens = spellings[numbers].tolist()
        for end in np.flatnonzero(numbers < FIRST_WORD).tolist():
            yield held + tokens[start:end], False
            held, start = [], end + 1
        held += tokens[start:]
        if len(held) > LONGEST_LINE:
            yield held[:-1], True
            held = held[-1:]
    if held:
        yield held, False


def as_sentences(lines: Iterable[Line], boundary: str | None, source: str) -> Iterator[Line]:
    """Make each line open a sentence or, if `boundary` is `none`, each paragraph.

    Without a `boundary`, the first lines show whether the text is prose wrapped to a width.
    """
    lines = iter(lines)
    first = [] if boundary else list(first_lines(lines))
    if is_wrapped([line.tokens for line in first if not line.sentence]):
        notices.info(
            f"{source} looks like wrapped prose, so its sentences run on from line to line. "
            "If each line stands alone, pass --boundary line."
        )
        boundary = "none"
    has_ended = True
    for line in itertools.chain(first, lines):
        yield Line(line.tokens, True, *line[2:]) if has_ended else line
        has_ended = not (line.tokens if boundary == "none" else line.goes_on)


def first_lines(lines: Iterator[Line]) -> Iterator[Line]:
    """Take enough lines to judge a text's layout by."""
    tokens = 0
    for line in itertools.islice(lines, _SAMPLED_LINES):
        yield line
        if (tokens := tokens + len(line.tokens)) > LONGEST_LINE:
            return


def is_wrapped(lines: Sequence[list[str]]) -> bool:
    """Whether most lines are about as wide as a page, and break off in mid-sentence."""
    lines = list(filter(None, lines))
    if len(lines) < 10:
        return False
    widths = np.array([sum(len(token) + token[0].isalnum() for token in line) for line in lines])
    page = np.quantile(widths, 0.9)
    runs_on = [a[-1][0].isalnum() and not b[0][0].isupper() for a, b in itertools.pairwise(lines)]
    return bool(55 <= page <= 135 and np.mean(widths > 0.8 * page) > 0.5 and np.mean(runs_on) > 0.3)
