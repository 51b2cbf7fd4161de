"""Write labelled records as TSV, as tags alone, as JSON Lines or as CoNLL-U."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator

from harness.classes.tagged import Style, as_json_line, as_rows, as_text, conllu_fields, in_treebank
from harness.classes.tagging import Record
from harness.text.tokens.lines import Line
from harness.text.tokens.spans import is_dropped, spans_in
from harness.writing.names import relative_name

Labelled = Iterable[tuple[Line, Record]]
"""Each line of a text, with its tokens' labels."""

_HELD_TOKENS = 5000
_TREEBANK_TEXT = re.compile(r"#\s*text\s*=\s*(.*)")


def written(labelled: Labelled, form: str, style: Style, root: str) -> Iterator[str]:
    """Write records in the format `form`. CoNLL-U names each document from the folder `root`."""
    if form == "conllu":
        for name, own in itertools.groupby(labelled, lambda pair: pair[0].document):
            yield from _Conllu(relative_name(name, root) if name else "text", style).of(own)
        return
    for line, record in labelled:
        if form == "jsonl":
            yield as_json_line(record, _text_of(line))
        elif form == "text":
            yield as_text(record, style)
        else:
            is_sentence = line.sentence or style.are_lines_sentences
            has_gap = is_sentence and record.tokens and not record.goes_on
            yield as_rows(record, style) + "\n" * bool(has_gap)


def _text_of(line: Line) -> str:
    comments = map(_TREEBANK_TEXT.match, line.sentence.lines if line.sentence else ())
    return line.text or next((found[1] for found in comments if found), "")


class _Conllu:
    """Writes one document. Its lines wait here until their sentences have ended."""

    def __init__(self, name: str, style: Style) -> None:
        self._name, self._style, self._count = " ".join(name.split()), style, 0
        self._words: list[tuple[str, str, str]] = []
        """Each one's form, the space after it, and its other columns."""
        self._line_ends: list[int] = []

    def of(self, labelled: Labelled) -> Iterator[str]:
        for line, record in labelled:
            if line.opens or line.sentence:
                yield from self._sentences()
            if line.sentence and line.sentence.lines:
                yield in_treebank(line.sentence, record, self._style)
                continue
            self._add(line.text, record)
            if line.sentence:
                yield from self._sentences([len(self._words)])
            elif len(self._words) > _HELD_TOKENS:
                yield from self._sentences(self._ends()[:-1])
        yield from self._sentences()

    def _add(self, text: str, record: Record) -> None:
        text, spans = spans_in(text, record.tokens)
        starts = [*(start for start, _ in spans[1:]), len(text)]
        for k, (token, (_, end)) in enumerate(zip(record.tokens, spans, strict=True)):
            space = _space(text[end : starts[k]])
            if k + 1 == len(spans) and not record.goes_on:
                space = " "
            fields = conllu_fields(record, k, self._style, bool(space))
            self._words.append((" ".join(token.split()) or "_", space, fields))
        self._line_ends += [len(self._words)] * bool(spans)

    def _ends(self) -> list[int]:
        from harness.text.tokens.sentences import sentence_ends  # Loads ICU.

        return sentence_ends([form + space for form, space, _ in self._words], self._line_ends)

    def _sentences(self, ends: list[int] | None = None) -> Iterator[str]:
        """Write the sentences that end here, or else all that are waiting."""
        if not self._words:
            return
        bounds = [0, *(self._ends() if ends is None else ends)]
        yield from (self._sentence(self._words[a:b]) for a, b in itertools.pairwise(bounds))
        done = bounds[-1]
        self._words = self._words[done:]
        self._line_ends = [end - done for end in self._line_ends if end > done]

    def _sentence(self, words: list[tuple[str, str, str]]) -> str:
        self._count += 1
        # A slash in an id has a meaning of its own, in parallel treebanks.
        stem = re.sub(r"[\s/]", "_", self._name)
        lines = [
            *[f"# newdoc id = {self._name}"] * (self._count == 1),
            f"# sent_id = {stem}-{self._count}",
            f"# text = {''.join(form + space for form, space, _ in words).rstrip()}",
            *(f"{k}\t{form}\t{fields}" for k, (form, _, fields) in enumerate(words, 1)),
        ]
        return unicodedata.normalize("NFC", "\n".join([*lines, "\n"]))  # As the format requires.


def _space(gap: str) -> str:
    """Keep the spaces between two tokens. CoNLL-U allows nothing else there."""
    if gap in ("", " "):
        return gap
    spaces = "".join(own for own in gap if unicodedata.category(own) == "Zs")
    is_parted = any(is_dropped(own) and unicodedata.category(own) != "Cf" for own in gap)
    return spaces or " " * is_parted
