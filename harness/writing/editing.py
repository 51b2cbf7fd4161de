"""What the writers of a user's own formats share: its tokens' labels, and edits to its bytes."""

import bisect
import codecs
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, NoReturn
from xml.sax.saxutils import escape

from harness.classes.tagging import Record
from harness.common.parts import head_of
from harness.errors import HarnessError, counted, notices
from harness.text.formats import xml
from harness.text.tokens.spans import is_blank, span_of

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_BAD_BYTES = re.compile("([\udc80-\udcff]+)")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LONGEST_INDENT = 200


class Edit(NamedTuple):
    """New text in place of some bytes of an `Original`'s content."""

    start: int
    end: int
    text: str = ""


class Original:
    """A user's file, as the readers see it, and with all that is needed to give it back."""

    def __init__(self, name: str, raw: bytes, encoding: str | None) -> None:
        self.name = name
        self._mark = next((mark for mark in _MARKS if raw.startswith(mark)), b"")
        named = _MARKS.get(self._mark) or encoding or xml.declared_encoding(raw) or "utf-8"
        self.encoding = codecs.lookup(named).name.removesuffix("-sig")
        self._whole = raw[len(self._mark) :]
        if self.encoding != "utf-8":
            self._whole = self._whole.decode(self.encoding).encode()
        # The readers drop a few bad bytes, which must stay in the file all the same.
        parts = _BAD_BYTES.split(self._whole.decode(errors="surrogateescape"))
        sound = [part.encode() for part in parts[::2]]
        self._bad_places = list(itertools.accumulate(map(len, sound)))[:-1]
        self._bad_counts = [0, *itertools.accumulate(map(len, parts[1::2]))]
        self.content = b"".join(sound)
        """Valid UTF-8, without a byte-order mark."""
        first_end = re.search(rb"\r\n|\r|\n", self.content)
        self.line_end = first_end[0].decode() if first_end else "\n"

    def indent(self, place: int) -> str:
        """The white space before a place, from the last line end in it."""
        before = self.content[max(0, place - _LONGEST_INDENT) : place]
        space = before[len(before.rstrip()) :].decode()
        margin = re.split("[\r\n]", space)
        return self.line_end + margin[-1] if len(margin) > 1 else space

    def edited(self, edits: Iterable[Edit], is_xml: bool) -> bytes:
        """Make the file again, in its own encoding. XML spells out what that encoding lacks."""
        parts, done = list[bytes](), 0
        for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
            parts += self._whole[done : self._shifted(start)], text.encode()
            done = self._shifted(end)
        whole = b"".join((*parts, self._whole[done:]))
        if self.encoding == "utf-8":
            return self._mark + whole
        try:
            errors = "xmlcharrefreplace" if is_xml else "strict"
            return self._mark + whole.decode().encode(self.encoding, errors)
        except UnicodeEncodeError as error:
            raise HarnessError(
                f"{self.name} is in {self.encoding}, which lacks the {error.object[error.start]!r} "
                "of a label. Rename the label, or save the file as UTF-8."
            ) from error

    def _shifted(self, place: int) -> int:
        return place + self._bad_counts[bisect.bisect_right(self._bad_places, place)]


def escaped(text: str) -> str:
    """Spell a label or a word so that XML holds it exactly, as text or in double quotes."""
    if _NOT_XML.search(text):
        raise HarnessError(f"XML cannot hold the control character in {text!r}. Rename the label.")
    return escape(text, {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"})


class FileToken(NamedTuple):
    """A token as its file spells it, with its characters in its record, and its label."""

    text: str
    start: int
    end: int
    label: str
    is_given: bool
    """Whether a person gave this very token its label."""
    origin: str
    """Where the label came from, if that is known."""

    @property
    def is_word(self) -> bool:
        """Whether it has a letter or a digit."""
        return any(map(str.isalnum, self.text))


class FileLabels:
    """One file's labelled tokens, to be found in its text in the order in which they were read."""

    def __init__(self, name: str, records: Iterable[Record]) -> None:
        self._name, self._tokens = name, itertools.chain.from_iterable(map(_tokens, records))
        self._next = next(self._tokens, None)
        self.unwritten = Counter[str]()
        """The origins of the labels that the copy does not get."""
        self._replaced, self._first_replaced, self._could_keep = 0, "", False
        self._unplaced, self._example = 0, ""

    def of(self, text: str) -> list[FileToken]:
        """Take the tokens of the next stretch of the text."""
        tokens, end = list[FileToken](), 0
        while self._next and (span := span_of(self._next[0], text, end)):
            start, end = span
            tokens.append(FileToken(text[start:end], start, end, *self._next[1:]))
            self._next = next(self._tokens, None)
        return tokens if is_blank(text[end:]) else self._refuse()

    def of_word(self, tokens: list[FileToken]) -> FileToken | None:
        """Choose the token whose label goes to a word of the file's that was read as several."""
        main = max(tokens, key=lambda own: (own.is_word, own.is_given), default=None)
        for token in tokens:
            if main and token.is_given and token.label != main.label:
                self.leave_out(token)
            elif token is not main:
                self.pass_over(token)
        return main

    def replace(self, old: str, token: FileToken) -> None:
        """Note that a token's label takes the place of this one, unless that loses nothing."""
        if old and old not in (token.label, head_of(token.label)):
            self._replaced += 1
            self._could_keep |= not token.is_given
            self._first_replaced = self._first_replaced or f"{old!r} of {token.text!r}"

    def replace_all(self, old: list[tuple[str, str]], tokens: list[FileToken]) -> None:
        """Do so for the words and labels that an earlier export left in these tokens' place."""
        if not tokens:
            return
        # The text may have been cut otherwise then, so they are paired by their characters.
        ends = list(itertools.accumulate(len("".join(own.text.split())) for own in tokens))
        start = 0
        for word, label in old:
            self.replace(label, tokens[min(bisect.bisect_right(ends, start), len(tokens) - 1)])
            start += len("".join(word.split()))

    def pass_over(self, token: FileToken) -> None:
        """Note that this token gets no label, as is usual in its format."""
        self.unwritten[token.origin] += 1

    def leave_out(self, token: FileToken) -> None:
        """Note that the file has no place for this token's label."""
        self.pass_over(token)
        self._unplaced, self._example = self._unplaced + 1, self._example or token.text

    def finish(self) -> None:
        """Check that every token was found, and say what the user should know."""
        if self._next:
            self._refuse()
        if self._replaced:
            notices.warning(
                f"{self._name}: the copy has other labels in place of "
                f"{counted(self._replaced, 'tag')} that the file had, such as "
                f"{self._first_replaced}."
                + " `teach --use-tags` and `tag --keep-tags` keep them."
                * self._could_keep
            )
        if self._unplaced:
            notices.warning(
                f"{self._name} has no place for the label of {counted(self._unplaced, 'token')}, "
                f"such as {self._example!r}. CoNLL-U and the tables have every token's."
            )

    def _refuse(self) -> NoReturn:
        raise changed(self._name)


def changed(name: str) -> HarnessError:
    """The error for a file that no longer has the text that was labelled."""
    return HarnessError(
        f"{name} has changed since it was read. Start again, and your answers will be found in it."
    )


def _tokens(record: Record) -> Iterator[tuple[str, str, bool, str]]:
    is_given = record.is_given or [False] * len(record.tokens)
    origins = record.origins or [""] * len(record.tokens)
    return zip(record.tokens, record.tags, is_given, origins, strict=True)
