"""Read a dictionary of the labels that words may have: a table, LIFT, or a Toolbox lexicon."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from harness import limits
from harness.common.dumps import unguarded
from harness.corpus.running import RunningText
from harness.errors import HarnessError, counted, notices
from harness.teaching.answers.code_pages import decoded
from harness.teaching.answers.sheet import Sheet
from harness.teaching.answers.tagset import is_label
from harness.text.containers.decoding import small_file
from harness.text.formats import xml
from harness.text.formats.toolbox import marked_fields
from harness.text.tables.cells import loose
from harness.text.tables.delimited import numbered_rows
from harness.text.tables.workbooks import is_workbook, sheets_of
from harness.text.tokens.words import Lexicon, normalise

_WORD_HEADINGS = (
    "word",
    "form",
    "token",
    "wordform",
    "headword",
    "lexeme",
    "lexemeform",
    "entry",
    "lemma",
    "lx",
)
_LABEL_HEADING = re.compile(
    r"(labels?|tags?|u?pos|ps|partsofspeech|partofspeech|(word)?class(es)?|categor(y|ies)"
    r"|grammaticalinfo)\d*"
)
_BETWEEN_LABELS = re.compile(r"[,;/،，、]|\|(?!\w+=)")
_TOOLBOX_HEADWORDS, _TOOLBOX_FORMS = ("lx", "se"), ("lc", "va", "a", "pl", "sg", "pdv")
_TITLE_ROWS, _LISTED = 20, 8
_Pairs = Iterator[tuple[str, str]]


class Dictionary(NamedTuple):
    """The entries of a file, with its own labels."""

    name: str
    entries: dict[str, list[str]]


def label_map(name: str, value: object) -> dict[str, str]:
    """Read pairs such as `n=NOUN,v=VERB`, or a mapping, which `name` was given."""
    if isinstance(value, Mapping):
        return {str(old).casefold(): str(new) for old, new in value.items()}
    pairs = [own.partition("=") for own in re.split("[,،，]", str(value)) if own.strip()]
    if not all(old.strip() and mark for old, mark, _ in pairs):
        raise HarnessError(f"{name} must be like n=NOUN,v=VERB, not {value!r}.")
    return {old.strip().casefold(): new.strip() for old, _, new in pairs}


def read_dictionary(path: str, sheet: Sheet, encoding: str | None) -> Dictionary:
    """Read a dictionary in any of its formats. The sheet's text shows what encoding it is in."""
    file = small_file(path)
    if is_workbook(file):
        with sheets_of(file) as sheets:
            pairs = _table(
                [list(row) for rows in itertools.islice(sheets.values(), 1) for row in rows], path
            )
    else:
        text = decoded(file.head, path, sheet.locator.is_word, encoding)
        if xml.root_of(text[:10_000].encode()) == "lift":
            pairs = _lift(text, path)
        elif re.search(r"(?m)^\\lx ", text[:100_000]):
            pairs = _toolbox(text, path)
        else:
            separator, rows = numbered_rows(text, path, "word")
            pairs = _table([own if separator else " ".join(own).split() for _, own in rows], path)
    entries: dict[str, list[str]] = {}
    for word, label in pairs:
        if (word := normalise(word, False).strip()) and is_label(label := label.strip()):
            entries.setdefault(word, []).append(label)
    if not entries:
        raise HarnessError(f"{path} has no word with a label. Is it the dictionary?")
    return Dictionary(path, entries)


def usable_entries(
    dictionary: Dictionary, renamed: Mapping[str, str], sheet: Sheet, lowercase: bool
) -> dict[str, tuple[str, ...]]:
    """Give the entries the user's labels, and say what cannot be used.

    A word with a label that the tagset lacks is left out: its others are not all that it has.
    """
    own = Counter(label for labels in dictionary.entries.values() for label in labels)
    for old in renamed.keys() - {label.casefold() for label in own}:
        notices.warning(f"{dictionary.name} has no label {old!r} to map.")
    spelt, names = sheet.tagset.speller(sheet.other_labels, sheet.counts), dict[str, str]()
    for label, _ in own.most_common():
        try:
            names[label] = spelt(renamed.get(label.casefold(), label))
        except HarnessError:
            if label.casefold() in renamed:
                raise
    if len(set(names.values())) > limits.LABELS:
        raise HarnessError(
            f"{dictionary.name} has over {limits.LABELS} different labels. Are they glosses? Head "
            "the column of parts of speech with `label`."
        )
    entries: dict[str, list[str]] = {}
    for word, labels in dictionary.entries.items():
        entries.setdefault(normalise(word, lowercase), []).extend(names.get(k, "") for k in labels)
    usable = {word: tuple(dict.fromkeys(own)) for word, own in entries.items() if all(own)}
    remedy = "Map them to yours, as in --dictionary-labels n=NOUN,v=VERB."
    if lacking := [label for label, _ in own.most_common() if label not in names]:
        notices.warning(
            f"The tagset lacks these labels of {dictionary.name}, so "
            f"{counted(len(entries) - len(usable), 'word')} cannot be used: "
            f"{_some(lacking)}. {remedy}"
        )
    elif sheet.counts and sheet.counts.keys().isdisjoint(names.values()):
        notices.warning(f"No answer has a label of {dictionary.name}: {_some([*own])}. {remedy}")
    return usable


def notice_coverage(name: str, entries: Iterable[str], text: RunningText, lowercase: bool) -> None:
    """Say how much of the text the dictionary's words are."""
    words = Lexicon(entries, lowercase)
    found = [words.find(spelling) for spelling in text.spellings]
    tokens = sum(
        count for token, count in Counter(text.tokens.tolist()).items() if found[token] is not None
    )
    notices.info(
        f"{name} lists {counted(len(words.numbers), 'word')}. The text has "
        f"{len(set(found) - {None}):,} of them, which are {tokens / len(text):.0%} of its tokens."
    )


def _some(labels: list[str]) -> str:
    return ", ".join(labels[:_LISTED]) + f" and {len(labels) - _LISTED} more" * (
        len(labels) > _LISTED
    )


def _table(table: list[list[str]], name: str) -> _Pairs:
    rows = [own for row in table if any(own := [unguarded(cell.strip()) for cell in row])]
    for number, header in enumerate(rows[:_TITLE_ROWS]):
        names = [re.sub(r"[\W_]", "", loose(cell)) for cell in header]
        words = [names.index(own) for own in _WORD_HEADINGS if own in names]
        labels = [k for k, own in enumerate(names) if _LABEL_HEADING.fullmatch(own)]
        if words and labels:
            return _cells(rows[number + 1 :], words[0], labels)
    later = [cell for row in rows for cell in row[1:] if cell and not cell.isdecimal()]
    if not later or (len(set(later)) > 0.5 * len(later) > 10):
        raise HarnessError(
            f"{name} is not a dictionary that we know. Give a table with the columns word and "
            "label, a LIFT file, or a Toolbox lexicon."
        )
    return _cells(rows, 0, range(1, max(map(len, rows))))


def _cells(rows: list[list[str]], word: int, labels: Iterable[int]) -> _Pairs:
    """A row without a word goes on from the one above. A number is a count, and no label."""
    labels, last = list(labels), ""
    cells = [row[k] for row in rows for k in labels if row[k:]]
    alone = {part.strip() for cell in cells for part in _BETWEEN_LABELS.split(cell)}
    for row in rows:
        last = "".join(row[word : word + 1]) or last
        for cell in (row[k] for k in labels if row[k:] and not row[k].isdecimal()):
            for part in _BETWEEN_LABELS.split(cell):
                # `NOUN VERB` is two labels if each occurs alone, and `proper noun` is one.
                is_several = set(part.split()) <= alone
                yield from ((last, own) for own in (part.split() if is_several else [part]))


def _lift(text: str, name: str) -> _Pairs:
    """Each form of an entry, in any writing system, has the categories of all its senses."""
    for entry in xml.elements(xml.events([text.encode()], name), "entry", name):
        if "dateDeleted" in entry.attributes:
            continue
        holders = (
            own for own in entry.children if own.name in ("lexical-unit", "citation", "variant")
        )
        every = (form for own in holders for form in own.children if form.name == "form")
        forms = [own.text for form in every for own in form.below("text")]
        if not any(
            "fix" in own.attributes.get("value", "")
            for own in entry.children
            if own.name == "trait" and own.attributes.get("name") == "morph-type"
        ):
            yield from itertools.product(forms, _categories(entry))


def _categories(sense: xml.Element) -> Iterator[str]:
    """Those of its senses, and not of their reversals, which are in another language."""
    for child in sense.children:
        if child.name == "grammatical-info":
            yield child.attributes.get("value", "")
        elif child.name in ("sense", "subsense"):
            yield from _categories(child)


def _toolbox(text: str, name: str) -> _Pairs:
    forms, labels = list[str](), list[str]()
    for marker, value in itertools.chain(marked_fields(text.splitlines(), name), [("lx", "")]):
        if marker in _TOOLBOX_HEADWORDS:
            yield from itertools.product(forms, labels)
            forms, labels = [value], []
        elif marker in _TOOLBOX_FORMS:
            forms += re.split("[,;]", value)
        elif marker == "ps":
            labels += _BETWEEN_LABELS.split(value)
