"""Tell from what they hold which columns of a file with a token on each line are words and tags.

Numbers, ids and one repeated value are no words. Lemmas and one repeated value are no tags.
"""

import itertools
import math
import re
from collections.abc import Sequence
from functools import cached_property

from harness.text.choosing import first_words, several_readings
from harness.text.tables.cells import loose

WORD_NAMES = re.compile(
    r"(word|token)s?|(word[ _]?)?form|orth|text|wort(form)?|mots?|palabras?|palavras?|parola"
    r"|woord|слово"
)
TAG_NAMES = re.compile(
    r"[ux]?pos([ _-]?tags?)?|cpostag|tags?|labels?|ner?([ _-]?tags?)?|parts?[ _-]of[ _-]speech"
    r"|word[ _-]?class|cat[eé]gor(y|ie|[ií]a)|wortart|woordsoort|[eé]tiquet(te|a)|часть речи"
)
CHUNK = re.compile(r"O|[BIESLUM][-_]\S+")
_CAPITALS = re.compile(r"[A-Z][^\sa-z]{0,30}|[^\w\s]{1,3}|-[A-Z]+-")
_NUMBER = re.compile(r"[-(\[]?\d+([-_.,:;|]\d+)*[)\]]?")
_WORDLIKE = re.compile(r"[^\d=|*()\[\]<>]+")
_DIGITS = re.compile(r"\d+")
_EMPTY = {"", "_", "-", "*"}
_FEWEST_ROWS = 8
"""In fewer rows, tags have had no chance to repeat."""
TREEBANK_WIDTH = 8
"""Every CoNLL format that is this wide has the word right after its numbers."""


class Column:
    """A column's cells in the first sentences of a file."""

    def __init__(self, place: int, sentences: Sequence[Sequence[list[str]]]) -> None:
        self.place = place
        self.sentences = [[row[place] if row[place:] else "" for row in own] for own in sentences]
        self.cells = list(itertools.chain.from_iterable(self.sentences))
        self.values = set(self.cells) - _EMPTY

    @cached_property
    def shape(self) -> re.Pattern[str] | None:
        """The pattern of its values, if they are numbers, chunk tags or tags in capitals."""
        filled = [cell for cell in self.cells if cell not in _EMPTY]
        for shape in (_NUMBER, CHUNK, _CAPITALS):
            odd = {value for value in self.values if not shape.fullmatch(value)}
            if filled and sum(map(odd.__contains__, filled)) <= 0.02 * len(filled):
                return shape
        return None

    def could_hold(self, value: str) -> bool:
        """Whether a value is like those in this column."""
        if value in self.values or (value in _EMPTY and value in self.cells):
            return True
        return bool(self.shape and self.shape.fullmatch(value))

    @property
    def is_constant(self) -> bool:
        return not self.values or (len(self.cells) > 1 and len(set(self.cells)) == 1)

    @property
    def is_tag_shaped(self) -> bool:
        return self.shape in (CHUNK, _CAPITALS)

    @cached_property
    def counts_tokens(self) -> bool:
        """Whether it numbers the tokens, as 1, 2, 3 or as 7-1, 7-2, 7-3."""
        if self.shape is not _NUMBER:
            return False
        steps = [
            int(b[-1][:9]) - int(a[-1][:9]) == 1 or b[-1] in ("0", "1")
            for own in self.sentences
            for a, b in itertools.pairwise(filter(None, map(_DIGITS.findall, own)))
        ]
        return sum(steps) >= 0.7 * len(steps) and not (steps and self.is_constant)

    @cached_property
    def names_sentences(self) -> bool:
        """Whether it holds the id of a sentence or a document, which runs on and never returns."""
        runs = [value for value, _ in itertools.groupby(self.cells)]
        is_unmixed = len(self.sentences) == 1 or all(len(set(s)) == 1 for s in self.sentences)
        is_run = is_unmixed and 1 < len(runs) == len(set(runs)) <= len(self.cells) / 2
        return is_run and not self.is_tag_shaped

    @property
    def describes_sentences(self) -> bool:
        """Whether it has one value for each sentence, such as its id, speaker or genre."""
        is_unmixed = all(len(set(own)) == 1 for own in self.sentences)
        has_sentences = 1 < len(self.sentences) <= len(self.cells) / 2
        return self.names_sentences or (has_sentences and is_unmixed and self.shape is not CHUNK)

    @property
    def holds_heads(self) -> bool:
        """Whether it holds numbers of tokens in their own sentences, as a treebank's heads are."""
        return self.shape is _NUMBER and all(
            len(cell) < 5 and int(cell) <= len(own)
            for own in self.sentences[:-1] or self.sentences  # The last may be cut short.
            for cell in filter(str.isdecimal, own)
        )

    @property
    def holds_features(self) -> bool:
        """Whether its values are like Case=Nom."""
        return 2 * sum("=" in value[1:] for value in self.values) > len(self.values)

    @property
    def is_wordlike(self) -> bool:
        return sum(bool(_WORDLIKE.fullmatch(cell)) for cell in self.cells) > 0.7 * len(self.cells)

    @cached_property
    def is_text(self) -> bool:
        """Whether it could be words, lemmas or tags."""
        if self.is_constant or self.shape is _NUMBER or self.describes_sentences:
            return False
        stems = {_DIGITS.sub("", value) for value in self.values}
        is_ids = all(map(_DIGITS.search, self.values)) and len(stems) <= 1 + len(self.values) / 20
        return not (is_ids and len(self.values) > max(1, len(self.cells) / 2))

    def resembles(self, words: "Column") -> bool:
        """Whether it spells the words again, as lemmas and normalised forms do."""
        pairs = [
            (word.casefold(), cell.casefold())
            for word, cell in zip(words.cells, self.cells, strict=True)
            if cell not in _EMPTY and any(map(str.isalpha, word))
        ]
        return sum(word[:3] == cell[:3] for word, cell in pairs) > 0.4 * len(pairs)

    def could_tag(self, words: "Column") -> bool:
        """Whether it is a small set of labels for these words."""
        if self is words or not self.is_text or self.resembles(words) or self.holds_features:
            return False
        most = min(0.8 * len(words.values), 8 * math.sqrt(len(self.cells)))
        return self.is_tag_shaped or len(self.values) <= most or len(self.cells) < _FEWEST_ROWS


def word_column(columns: Sequence[Column], header: Sequence[str]) -> Column | None:
    """The likeliest column of words: the one that is named so, or else the first of text."""
    if named := _named(columns, header, WORD_NAMES):
        return named[0]
    texts = [column for column in columns if column.is_text]
    if texts and not _is_treebank(columns):
        later = (own for own in texts[1:] if _tags_come_first(texts[0], own))
        if words := max(later, key=lambda own: len(own.values), default=None):
            return words
    # A short file may have one word again and again, or only numbers.
    others = (own for own in columns if own.values and not own.counts_tokens)
    fallback = next(others, None) if len(columns) > 1 else columns[0]
    if fallback and texts and texts[0].shape is CHUNK and fallback.place < texts[0].place:
        return fallback
    return texts[0] if texts else fallback


def tag_column(
    columns: Sequence[Column], header: Sequence[str], words: Column, is_whole: bool
) -> Column | None:
    """The column that is named as tags, or else the first after the words that could be.

    `is_whole` says that the columns reach to the end of the file.
    """
    named = [own for own in _named(columns, header, TAG_NAMES) if not own.is_constant]
    if named:
        return min(named, key=lambda own: "pos" not in loose(header[own.place]))
    after, before = columns[words.place + 1 :], columns[: words.place]
    heads = (own.place for own in after if own.holds_heads)
    if _is_treebank(columns) and (head := next(heads, None)):  # Relations and roles follow it.
        after = [own for own in after if own.place < head or own.shape is CHUNK]
    found = [own for own in (*after, *before) if own.could_tag(words)]
    if len(columns) == 2 and after and 1 < len(after[0].values) <= len(words.values) / 2:
        found += [own for own in after if not own.resembles(words)]  # Labels that are numbers.
    if not is_whole:  # A text's first name may come late.
        found += [own for own in after if own.shape is CHUNK]
    return found[0] if found else None


def heads_tags(row: Sequence[str], columns: Sequence[Column]) -> bool:
    """Tell whether a row above these columns is their header, in whatever language.

    None of its cells comes again, and the one above the tags is in another case or script.
    """
    if len(row) != len(columns) or any(cell in columns[k].values for k, cell in enumerate(row)):
        return False
    words = word_column(columns, ())
    if not (words and (tags := tag_column(columns, (), words, True))) or len(tags.values) < 2:
        return False
    cell = row[tags.place]
    if not (cell[:1].isalpha() and re.fullmatch(r"[^\d|=+:_]+", cell)):
        return False
    if all(map(str.isascii, tags.values)) and not any(map(str.isascii, cell.replace(" ", ""))):
        return True
    is_one_case = any(
        all(own == case(own) for own in tags.values) for case in (str.upper, str.lower)
    )
    is_titled = cell[0].isupper() and cell[1:2].islower()
    is_lower = cell.islower() and not any(own != own.upper() for own in tags.values)
    return is_one_case and (is_titled or is_lower) and len(cell) > 3


def check_one_reading(
    columns: Sequence[Column], header: Sequence[str], words: Column, tags: Column | None, name: str
) -> None:
    """Refuse a file in which another column could as well be the words."""
    if _is_treebank(columns) or _named(columns, header, WORD_NAMES):
        return
    end = tags.place if tags and tags.place > words.place else len(columns)
    rivals = [own for own in columns[words.place + 1 : end] if _could_be_words(own, words)]
    if rivals:
        suffix = f",{tags.place + 1}" if tags else ","
        readings = {f"{o.place + 1}{suffix}": first_words(o.cells) for o in (words, *rivals)}
        raise several_readings(name, "several columns that could be its words", readings)


def _named(
    columns: Sequence[Column], header: Sequence[str], names: re.Pattern[str]
) -> list[Column]:
    pairs = zip(columns, header, strict=False)
    return [own for own, name in pairs if own.values and names.fullmatch(loose(name))]


def _is_treebank(columns: Sequence[Column]) -> bool:
    return len(columns) >= TREEBANK_WIDTH and any(own.counts_tokens for own in columns[:3])


def _tags_come_first(first: Column, second: Column) -> bool:
    if second.is_tag_shaped or not second.is_wordlike or first.resembles(second):
        return False
    return len(first.values) <= len(second.values) * (1 if first.is_tag_shaped else 0.25)


def _could_be_words(other: Column, words: Column) -> bool:
    if not other.is_text or other.holds_features or other.could_tag(words):
        return False
    if other.resembles(words):  # Then it is the lemma, unless the first column looks more like one.
        pairs = list(zip(words.cells, other.cells, strict=True))
        gained = sum(one.islower() and two.istitle() for one, two in pairs)
        lost = sum(one.istitle() and two.islower() for one, two in pairs)
        has_capitals = gained > 2 * lost and not other.is_tag_shaped
        return has_capitals or len(words.values) < 0.9 * len(other.values)
    return other.is_wordlike
