"""A token on each line with further columns, as in CoNLL's shared tasks and their many kin.

Few of these files say what their columns are, so the first lines are studied: how they are
separated, how wide a row is, and which columns hold the words and the tags.
"""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from harness.errors import HarnessError, counted, notices
from harness.text.choosing import first_words
from harness.text.containers.decoding import check_size, lines_of
from harness.text.containers.files import peek
from harness.text.document import Choice, Document, sentence_of
from harness.text.formats import column_roles, webanno
from harness.text.formats.column_roles import CHUNK, TAG_NAMES, TREEBANK_WIDTH, WORD_NAMES, Column
from harness.text.formats.format import Format, first_lines
from harness.text.tables.cells import loose

_SAMPLE_BYTES, _WIDEST, _MOST_TITLE_LINES = 1 << 17, 64, 6
_OPENING = re.compile(rb"\s*(-DOCSTART-|#begin document)")
_BREAK = re.compile(r"\s*$|-DOCSTART-|EOS$|#(begin|end) document|</?(s|p|doc|text)( [^\t]*)?>$")
_MARKUP = re.compile(r"<[/?!]?[A-Za-z][^\t]*>$")
_COMMENT = re.compile(r" ?#|%%|; |// ")
"""What opens a comment. A token may open so too."""
_HEADER_MARK = re.compile(r"#\s*(global\.columns\s*=)?")
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z]+)*:(?=.)")  # WikiANN writes en:Otter.
_QUOTED = re.compile(r'"(?:[^"]|""|(?!))++"')
_FULL_STOPS = frozenset(".!?。！？।؟።")
_NO_WORD = re.compile(r"\d+[-.]\d+")  # A treebank's multiword ranges and empty nodes.
_LONGEST_SENTENCE = 200
"""In tokens. A file that has more before its first break is taken to have no breaks."""

_Row = list[str]


class _Layout(NamedTuple):
    """What the first lines show of how to cut all lines into sentences and cells."""

    split: Callable[[str], _Row]
    header: _Row
    columns: list[Column]
    """From the rows that are neither ragged nor perhaps comments."""
    word: int
    has_roles: bool = False
    """Whether each sentence has a width of its own, with a column for each of its predicates."""

    @property
    def has_tabs(self) -> bool:
        return self.split is not _at_spaces


def _at_spaces(line: str) -> _Row:
    """A no-break space is part of its token."""
    return line.split() if line.isascii() else re.findall(r"[^ \t]+", line)


def _at_tabs(line: str) -> _Row:
    """A spreadsheet may have quoted every cell, or those that hold a quotation mark."""
    cells = [cell.strip() for cell in line.rstrip().split("\t")]
    if '"' not in line:
        return cells
    quotes_all = cells[1:] and all(_QUOTED.fullmatch(cell) or cell.isdecimal() for cell in cells)
    return [
        cell[1:-1].replace('""', '"')
        if _QUOTED.fullmatch(cell) and (quotes_all or '""' in cell[1:-1])
        else cell
        for cell in cells
    ]


def _at_runs_of_tabs(line: str) -> _Row:
    return list(filter(None, _at_tabs(line)))


def _mixes_separators(lines: Sequence[str]) -> bool:
    """Whether, in lines that have tabs, a space too stands before a column of tags."""
    rows = list(map(_at_spaces, lines))
    width, count = Counter(map(len, rows)).most_common(1)[0]
    spaced = [line for line in lines if any(" " in cell for cell in _at_tabs(line))]
    if min(count, len(spaced)) < max(4, 0.98 * len(lines)):
        return False
    openings = itertools.accumulate(len(_at_spaces(cell)) for cell in _at_tabs(spaced[0]))
    after_spaces = set(range(1, min(width, _WIDEST))) - set(openings)
    columns = _columns([rows], width)
    return any(columns[k].is_tag_shaped and len(columns[k].values) > 1 for k in after_spaces)


def _splitter(lines: Sequence[str]) -> Callable[[str], _Row]:
    tabbed = [line for line in lines if "\t" in line.strip()]
    if len(tabbed) <= sum(" " in line.strip() and "\t" not in line for line in lines):
        return _at_spaces
    if _mixes_separators(tabbed):
        return _at_spaces
    plain, runs = ({len(split(t)) for t in tabbed} for split in (_at_tabs, _at_runs_of_tabs))
    return _at_runs_of_tabs if len(runs) == 1 < len(plain) else _at_tabs


def _usual_width(rows: Sequence[_Row]) -> int:
    """Of rows that spaces separate. A token with a space makes its row wider than the others."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if 2 * widths.total() < len(rows):
        return 1 + Column(0, [[row[-1:] for row in rows if row[1:]]]).is_tag_shaped
    return min((w for w, n in widths.items() if 5 * n >= widths.total()), default=min(widths))


def _has_roles(sentences: Sequence[Sequence[_Row]]) -> bool:
    widths = [set(map(len, own)) for own in sentences]
    every = set[int]().union(*widths)
    return all(len(own) == 1 for own in widths) and len(every) > 1 and min(every) >= TREEBANK_WIDTH


def _names_both(row: _Row) -> bool:
    names = [loose(cell) for cell in row]
    return any(map(TAG_NAMES.fullmatch, names)) and any(map(WORD_NAMES.fullmatch, names))


def _commented_header(lines: Sequence[str], width: int) -> _Row:
    """The names of the columns, if a comment above the first row gives them."""
    for line in itertools.takewhile(lambda own: own[:1] == "#" or not own.strip(), lines):
        if len(row := _HEADER_MARK.sub("", line, count=1).split()) == width and _names_both(row):
            return row
    return []


def _is_header(first: _Row, columns: Sequence[Column]) -> bool:
    if _names_both(first) or column_roles.heads_tags(first, columns):
        return True
    names = [loose(cell) for cell in first]
    return len(first) == len(columns) > 1 and any(
        (own.counts_tokens or (own.shape is CHUNK and len(own.values) > 1) or is_named)
        and not (own.could_hold(cell) and cell != "POS")
        and cell[:1].isalpha()
        and cell not in own.values
        for own, cell, name in zip(columns, first, names, strict=True)
        for is_named in [own.is_tag_shaped and TAG_NAMES.fullmatch(name)]
    )


def _title_lines(lines: Sequence[str]) -> int:
    """Count the lines above a header that names its columns, such as a spreadsheet's title."""
    for k, line in reversed([*enumerate(lines[:_MOST_TITLE_LINES])]):
        if "\t" in line and not _COMMENT.match(line) and _names_both(row := _at_tabs(line)):
            names = {cell for cell in row if TAG_NAMES.fullmatch(loose(cell))}
            others = (cell for own in lines if own != line for cell in _at_tabs(own)[1:])
            has_title = any(not (_BREAK.match(own) or _COMMENT.match(own)) for own in lines[:k])
            if has_title and names.isdisjoint(others):  # NE and POS are tags too.
                return k
    return 0


def _columns(sentences: Sequence[Sequence[_Row]], width: int) -> list[Column]:
    return [Column(place, list(filter(None, sentences))) for place in range(min(width, _WIDEST))]


def _layout(lines: Sequence[str]) -> _Layout:
    groups = [
        [line for line in own if not (_COMMENT.match(line) or _MARKUP.match(line))]
        for is_break, own in itertools.groupby(lines, lambda line: bool(_BREAK.match(line)))
        if not is_break
    ]
    split = _splitter(list(itertools.chain.from_iterable(groups)))
    sentences = [list(filter(None, map(split, own))) for own in groups if own]
    if not (rows := list(itertools.chain.from_iterable(sentences))):
        return _Layout(split, [], _columns([], 1), 0)
    width = _usual_width(rows) if split is _at_spaces else max(map(len, rows))
    if has_roles := split is _at_spaces and _has_roles(sentences):
        width = min(map(len, rows))
    elif split is _at_spaces:
        sentences = [[row for row in own if len(row) == width] for own in sentences]
    below = _columns([[row for row in own if row != rows[0]] for own in sentences], width)
    header = rows[0] if rows[1:] and _is_header(rows[0], below) else []
    columns = below if header else _columns(sentences, width)
    header = header or _commented_header(lines, width)
    words = column_roles.word_column(columns, header)
    return _Layout(split, header, columns, words.place if words else 0, has_roles)


class _Rows:
    """Cuts lines into sentences of rows, in which each cell stands under its column."""

    def __init__(self, layout: _Layout, name: str) -> None:
        self._layout, self._name, self._width = layout, name, len(layout.columns)
        self.short_lines = 0
        self.first_short_line = 0

    def sentences(self, lines: Iterable[str]) -> Iterator[list[_Row]]:
        rows, size, opens = list[_Row](), 0, self._sign_of_new_sentence()
        for number, line in enumerate(lines, 1):
            is_break = bool(_BREAK.match(line))
            row = None if is_break else self._row(line, number, bool(rows))
            if self._layout.has_roles and row and rows and len(row) != len(rows[0]):
                raise self._ragged(row, number, len(rows[0]))
            if rows and (is_break or (row and opens and opens(rows[-1], row))):
                yield rows
                rows, size = [], 0
            if row:
                rows.append(row)
                check_size(size := size + len(line) + 100, self._name, "sentence")
        yield from [rows] * bool(rows)

    def _sign_of_new_sentence(self) -> Callable[[_Row, _Row], bool] | None:
        """What tells from two rows that a sentence ends between them, if no empty line does."""
        columns, word = self._layout.columns, self._layout.word
        if len(columns[0].sentences) > 1:
            return None
        for own in columns[:word]:
            if own.names_sentences:
                return lambda last, row: last[own.place] != row[own.place]
            if own.counts_tokens and own.cells.count(own.cells[0]) > 1:
                return lambda _, row: row[own.place] == own.cells[0]
        if len(columns[0].cells) > _LONGEST_SENTENCE:
            return lambda last, row: last[word] in _FULL_STOPS and row[word] not in _FULL_STOPS
        return None

    @property
    def _has_plain_numbers(self) -> bool:
        first = self._layout.columns[0]
        return self._layout.word > 0 and 2 * sum(map(str.isdecimal, first.cells)) > len(first.cells)

    def _row(self, line: str, number: int, is_inside: bool) -> _Row | None:
        """A line's cells, or None if it holds no token."""
        split, header, _, word, has_roles = layout = self._layout
        row, width = split(line), self._width
        if layout.has_tabs and len(row) == 1 and len(spaced := _at_spaces(line)) == width:
            row = spaced if self._likeness(spaced) else row
        if line[0] in " #%;</" and self._is_comment(line, row, is_inside):
            return None
        if row == header or (word and _NO_WORD.fullmatch(row[0]) and self._has_plain_numbers):
            return None
        if has_roles and len(row) >= TREEBANK_WIDTH:
            row += [""] * (width - len(row))
        elif len(row) > width and not layout.has_tabs:
            row = self._narrowed(row, number)
        elif len(row) < width:
            if len(row) <= word or not (layout.has_tabs and "\t" in line):
                self.short_lines += 1
                self.first_short_line = self.first_short_line or number
            if not layout.has_tabs and line[0] == " " and self._likeness(["", *row]):
                return None  # Its token is a space.
            keeps_tags = layout.has_tabs or width > 2 * (word + 2)
            row = (row if keeps_tags else row[: word + 1]) + [""] * width
        return row if row[word].strip() else None

    def _is_comment(self, line: str, row: _Row, is_inside: bool) -> bool:
        if _MARKUP.match(line):
            return self._width > 1 and not self._likeness(row)
        if not _COMMENT.match(line):
            return False
        if not is_inside and self._layout.header and _commented_header([line], self._width):
            return True
        if self._layout.word:
            return not self._layout.columns[0].could_hold(row[0])
        if len(row) == 1:
            is_remark = " " in row[0] or "=" in row[0]
            return is_remark or not (is_inside or self._width == 1)
        if self._layout.has_tabs:
            is_word = row[0] != "#" and " " not in row[0]
            return not (is_inside or is_word or self._likeness(row) or row[1] == row[0])
        is_row = is_inside or row[0] == row[1] or 2 * self._likeness(row) >= self._width - 1
        return not (len(row) == self._width and is_row)

    def _likeness(self, row: _Row) -> int:
        """Count the cells after the word that are like the others in their columns."""
        pairs = list(zip(self._layout.columns, row, strict=False))[self._layout.word + 1 :]
        return sum(column.could_hold(cell) for column, cell in pairs)

    def _narrowed(self, row: _Row, number: int) -> _Row:
        """A row with too many cells has spaces in its token, or else further columns."""
        columns, word = self._layout.columns, self._layout.word
        end = word + 1 + len(row) - self._width
        joined = [*row[:word], " ".join(row[word:end]), *row[end:]]
        gain = self._likeness(joined) - self._likeness(row)
        if gain < 0:
            return row
        has_lemmas = any(
            own.is_text and own.resembles(columns[word]) for own in columns[word + 1 :]
        )
        if self._width == 1 or (gain > 0 and not has_lemmas):
            return joined
        raise self._ragged(row, number, self._width)

    def _ragged(self, row: _Row, number: int, usual: int) -> HarnessError:
        return HarnessError(
            f"{self._name}, line {number}: {first_words(row)!r} has {len(row)} columns, and other "
            f"rows {usual}, so its word cannot be told from its tag. Separate the columns "
            "with tabs, or pass --input-format text."
        )


def _study(lines: Sequence[str], layout: _Layout, name: str) -> list[Column]:
    """The columns of the first lines, now with their ragged rows and without their comments."""
    return _columns(list(_Rows(layout, name).sentences(lines)), len(layout.columns))


def _fits(head: bytes) -> bool:
    """Lines of two words could be anything, so they must be numbered or have tags that repeat."""
    if webanno.is_webanno(head):
        return True
    lines = first_lines(head)
    layout = _layout(lines)
    width, regular = len(layout.columns), len(layout.columns[0].cells)
    if width < 2 or _OPENING.match(head):
        return width > 1
    total = sum(not (_BREAK.match(line) or _COMMENT.match(line)) for line in lines)
    is_numbered = any(own.counts_tokens for own in layout.columns[: layout.word])
    if total < 4 or regular < (0.2 if is_numbered else 0.6) * total:
        return False
    try:
        columns = _study(lines, layout, "")
    except HarnessError:
        columns = layout.columns
    words = columns[layout.word]
    if any(own.shape is CHUNK and all(map(CHUNK.fullmatch, own.cells)) for own in columns):
        return bool(words.cells)
    if 10 * sum(cell.count(" ") > 2 for cell in words.cells) > len(words.cells):
        return False
    ends = max(len(words.sentences), sum(cell in _FULL_STOPS for cell in words.cells))
    if not (1 + bool(layout.header) < ends <= len(words.cells) / 2):
        return False
    tags = column_roles.tag_column(columns, layout.header, words, True)
    if is_numbered and len(words.sentences) > 1 and (layout.has_tabs or tags):
        restarts = (sum(s[0] in "01" for s in own.sentences) for own in columns[: layout.word])
        return words.is_text and any(count != 1 for count in restarts)
    if not tags or len(tags.values) >= len(words.values):
        return False
    is_capitals = tags.is_tag_shaped and not words.is_tag_shaped
    is_orderly = len(words.sentences) > 2 and regular >= 0.98 * total
    share = 1 / 2 if layout.has_tabs else is_orderly / 4
    return is_capitals or len(tags.values) <= min(60, share * len(words.values))


def is_meant(head: bytes, column: str) -> bool:
    """Whether, in a file that could also be a table, `column` picks from a token on each line."""
    if webanno.is_webanno(head):
        return True
    lines = first_lines(head)
    layout = _layout(lines)
    places = [_place(part, layout) for part in column.split(",") if part]
    if None in places or not places:
        return False
    chosen = layout.columns[places[0] or 0]
    if "," in column:
        return 2 * sum(" " in cell for cell in chosen.cells) < len(chosen.cells)
    has_comments = any(line.startswith(("# ", "#\t", "-DOCSTART-")) for line in lines)
    return _fits(head) and (has_comments or chosen.could_tag(layout.columns[layout.word]))


def _place(wanted: str, layout: _Layout) -> int | None:
    """Find a column by its heading, or by its number from 1."""
    names = [loose(name) for name in layout.header]
    if loose(wanted) in names:
        return names.index(loose(wanted))
    is_number = wanted.strip().isdecimal() and 0 < int(wanted[:9]) <= len(layout.columns)
    return int(wanted) - 1 if is_number else None


def _asked(column: str, layout: _Layout, name: str) -> tuple[int, int | None]:
    """The places of the words and the tags, from `WORDS,TAGS`, `WORDS,` or `TAGS`."""
    first, comma, second = column.partition(",")
    one, two = _place(first, layout), _place(second, layout)
    if one is None or (second and two in (None, one)):
        shown = (f"{o.place + 1} ({first_words(o.cells, 20)!r})" for o in layout.columns[:12])
        raise HarnessError(
            f"{name} has no columns {column!r} of words and tags. It has {', '.join(shown)}. "
            "Pass --column WORDS,TAGS with two of their numbers."
        )
    return (one, two) if comma else (layout.word, one)


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    head, rest = peek(blocks, _SAMPLE_BYTES + 1)
    lines = lines_of(itertools.chain([head], rest), name)
    if webanno.is_webanno(head):
        return webanno.read(lines, name, column)
    sample = first_lines(head, _SAMPLE_BYTES)
    if title := _title_lines(sample):
        notices.info(f"{name}: passed over {counted(title, 'line')} above the header.")
        sample = sample[title:]
        lines = itertools.chain([""] * title, itertools.islice(lines, title, None))
    layout = _layout(sample)
    word, tag = _asked(column, layout, name) if column else (layout.word, layout.word)
    layout = layout._replace(word=word)
    if layout.header and not _names_both(layout.header):
        notices.info(
            f"{name}: took the row {first_words(layout.header)!r} for a header. If it is a token, "
            "put a row such as 'word pos' above it."
        )
    columns = _study(sample, layout, name)
    if tag == word:
        words, is_whole = columns[word], len(head) <= _SAMPLE_BYTES
        tags = column_roles.tag_column(columns, layout.header, words, is_whole)
        tag = tags.place if tags else None
        if not column:
            _check_separator(columns, name)
            column_roles.check_one_reading(columns, layout.header, words, tags, name)
            _announce(words, tags, len(columns), name)
    names = [*layout.header, *map(str, range(len(layout.header) + 1, len(columns) + 1))]
    others = [names[o.place] for o in columns if o.values and o.place not in (word, tag)]
    choice = Choice("column", [names[word]], [] if tag is None else [names[tag]], others)
    prefix = _language_prefix(columns[word], name)
    sentences = (
        sentence_of(
            (row[word].removeprefix(prefix), "" if tag is None or row[tag] == "_" else row[tag])
            for row in rows
        )
        for rows in _noticing_short_rows(_Rows(layout, name), lines, name)
    )
    return Document(sentences=sentences, choice=choice)


def _check_separator(columns: Sequence[Column], name: str) -> None:
    """Refuse what would be one column of words with their tags stuck to them."""
    cells = columns[0].cells
    if len(columns) == 1 and len(cells) > 3:
        for mark in ",;|/":
            if sum(mark in cell[1:-1] for cell in cells) > 0.9 * len(cells):
                raise HarnessError(
                    f"{name} seems to have {mark!r} between its columns, as in {cells[0][:40]!r}. "
                    "Separate them with tabs, or pass --column 1, to take each line for a word."
                )


def _language_prefix(words: Column, name: str) -> str:
    """The code of a language that stands before every word, if one does."""
    found = _LANGUAGE.match(words.cells[0]) if len(words.values) > 3 else None
    if not found or not all(cell.startswith(found[0]) for cell in words.cells):
        return ""
    notices.info(f"{name}: left out the {found[0]!r} before each word.")
    return found[0]


def _announce(words: Column, tags: Column | None, width: int, name: str) -> None:
    if width > 1 + bool(tags) or words.place:
        found = f"{tags.place + 1} ({first_words(tags.cells, 20)})" if tags else "none"
        notices.info(
            f"{name}: the words are column {words.place + 1} ({first_words(words.cells, 20)}), "
            f"and the tags {'column ' * bool(tags)}{found}. --column WORDS,TAGS picks others."
        )


def _noticing_short_rows(rows: _Rows, lines: Iterable[str], name: str) -> Iterator[list[_Row]]:
    yield from rows.sentences(lines)
    if rows.short_lines:
        notices.warning(
            f"{name} has {counted(rows.short_lines, 'row')} with too few columns, the first on "
            f"line {rows.first_short_line}. Such a row may give no word or no tag."
        )


CONLL = Format(
    "conll", "a token on each line", _read, _fits, (".conll", ".iob", ".iob2", ".bio"), True
)
