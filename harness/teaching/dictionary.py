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
from harness.teaching.answers.tagset import notice_lookalikes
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
_LABEL_HEADINGS = (
    re.compile(r"(u?pos|ps|parts?ofspeech|wordclass(es)?|grammaticalinfo)\d*"),
    re.compile(r"(labels?|tags?|class(es)?|categor(y|ies))\d*"),
)
"""The second kind counts only without the first, beside which it is something else."""
_NO_LABEL = re.compile(r"\W*|n/a", re.IGNORECASE)
_BOUND = re.compile(r"fix|bound")
_BETWEEN_LABELS = re.compile(r"[,;/،，、]| or |\|(?!\w+=)")
_TOOLBOX_HEADWORDS, _TOOLBOX_FORMS = ("lx", "se"), ("lc", "va", "a", "pl", "sg", "pdv")
_TITLE_ROWS, _LISTED = 20, 20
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
            pairs = _tables([list(map(list, rows)) for rows in sheets.values()], path)
    else:
        text = decoded(file.head, path, sheet.locator.is_word, encoding)
        if xml.root_of(text[:10_000].encode()) == "lift":
            pairs = _lift(text, path)
        elif re.search(r"(?m)^\\lx ", text[:100_000]):
            pairs = _toolbox(text, path)
        else:
            separator, rows = numbered_rows(text, path, "word")
            pairs = _tables(
                [[own if separator else " ".join(own).split() for _, own in rows]], path
            )
    entries: dict[str, list[str]] = {}
    for word, label in pairs:
        word, label = normalise(word, False).strip(), label.strip()
        is_affix = word.strip("-=") not in ("", word)
        if word and not (is_affix or _NO_LABEL.fullmatch(label)):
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
        notices.warning(f"{dictionary.name} has no label {old!r} to map. It has {_some([*own])}.")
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
    lacking = [label for label, _ in own.most_common() if label not in names]
    unused = [label for label, name in names.items() if name and name not in sheet.counts]
    remedy = f"Map them to yours, as in --dictionary-labels '{[*lacking, *unused, ''][0]}=LABEL'."
    notice_lookalikes(Counter(names.values()), names.values(), sheet.tagset)
    if lacking:
        notices.warning(
            f"The tagset lacks these labels of {dictionary.name}, so "
            f"{counted(len(entries) - len(usable), 'word')} cannot be used: "
            f"{_some(lacking)}. {remedy}"
        )
    elif unused and not sheet.tagset.fixed and sheet.counts.keys() - names.values():
        notices.warning(
            f"No answer has these labels of {dictionary.name}: {_some(unused)}. {remedy}"
        )
    return usable


def notice_coverage(
    name: str, entries: Mapping[str, tuple[str, ...]], text: RunningText, lowercase: bool
) -> None:
    """Say how much of the text the dictionary's words are."""
    words = Lexicon(entries, lowercase)
    found = [words.find(spelling) for spelling in text.spellings]
    tokens = sum(
        count for token, count in Counter(text.tokens.tolist()).items() if found[token] is not None
    )
    labels = [label for label, _ in Counter(itertools.chain(*entries.values())).most_common()]
    notices.info(
        f"Using {counted(len(entries), 'word')} of {name}, with the labels "
        f"{_some(labels) or 'none'}. The text has "
        f"{len(set(found) - {None}):,} of them, which are {tokens / len(text):.0%} of its tokens."
    )


def _some(labels: list[str]) -> str:
    return ", ".join(labels[:_LISTED]) + f" and {len(labels) - _LISTED} more" * (
        len(labels) > _LISTED
    )


def _tables(tables: list[list[list[str]]], name: str) -> _Pairs:
    """Every sheet that has a header or, if none has, the first."""
    sheets = [[own for row in t if any(own := [unguarded(c.strip()) for c in row])] for t in tables]
    if headed := list(filter(None, (_below_header(rows, name) for rows in sheets))):
        return itertools.chain(*headed)
    rows = next(filter(None, sheets), [])
    columns = [[row[k] for row in rows if row[k:]] for k in range(max(map(len, rows), default=0))]
    # Labels repeat, and glosses do not. A few rows cannot show that.
    labels = [k for k, own in enumerate(columns) if k and not len(set(own)) > 0.6 * len(own) > 4]
    if not labels:
        raise HarnessError(
            f"{name} is not a dictionary that we know. Give a table with the columns word and "
            "label, a LIFT file, or a Toolbox lexicon."
        )
    return _cells(rows, 0, labels)


def _below_header(rows: list[list[str]], name: str) -> _Pairs | None:
    for number, header in enumerate(rows[:_TITLE_ROWS]):
        names, body = [re.sub(r"[\W_]", "", loose(cell)) for cell in header], rows[number + 1 :]
        kinds = (
            [k for k, own in enumerate(names) if kind.fullmatch(own)] for kind in _LABEL_HEADINGS
        )
        labels = next(filter(None, kinds), [])
        words = [names.index(own) for own in _WORD_HEADINGS if own in names]
        # The words' column is often named for the language. One before it may number the rows.
        words += [
            k
            for k in range(len(names))
            if k not in labels
            if any(row[k:] and not _is_empty(row[k]) for row in body[:_TITLE_ROWS])
        ]
        if words and labels:
            chosen = " and ".join(repr(header[k]) for k in labels)
            notices.info(
                f"{name}: taking words from {header[words[0]]!r}, and labels from {chosen}."
            )
            return _cells(body, words[0], labels)
    return None


def _is_empty(cell: str) -> bool:
    """A number is a count, and no label."""
    return cell.isdecimal() or bool(_NO_LABEL.fullmatch(cell))


def _cells(rows: list[list[str]], word: int, labels: Iterable[int]) -> _Pairs:
    """A row without a word goes on from the one above."""
    labels, last = list(labels), ""
    cells = [row[k] for row in rows for k in labels if row[k:]]
    alone = {part.strip() for cell in cells for part in _BETWEEN_LABELS.split(cell)}
    for row in rows:
        last = "".join(row[word : word + 1]) or last
        for cell in (row[k] for k in labels if row[k:] and not _is_empty(row[k])):
            for part in _BETWEEN_LABELS.split(cell):
                # `NOUN VERB` is two labels if each occurs alone, and `proper noun` is one.
                is_several = set(part.split()) <= alone
                yield from ((last, own) for own in (part.split() if is_several else [part]))


def _lift(text: str, name: str) -> _Pairs:
    """Each form of an entry, in any writing system, has the categories of all its senses.

    FLEx makes a variant an entry without senses, which points to the main one.
    """
    categories, variants = dict[str, list[str]](), list[tuple[list[str], list[str]]]()
    for entry in xml.elements(xml.events([text.encode()], name), "entry", name):
        if "dateDeleted" in entry.attributes:
            continue
        own = categories[entry.attributes.get("id", "")] = list(_categories(entry))
        forms = [
            spelt.text
            for part in entry.children
            if part.name in ("lexical-unit", "citation", "variant")
            if not _is_bound(part if part.name == "variant" else entry)
            for form in part.children
            if form.name == "form"
            for spelt in form.below("text")
        ]
        yield from itertools.product(forms, own)
        if not own:
            links = (link for link in entry.children if link.name == "relation")
            variants.append(
                (forms, [k.attributes.get("ref", "") for k in links if _trait(k, "variant-type")])
            )
    for forms, mains in variants:
        yield from itertools.product(forms, (k for main in mains for k in categories.get(main, ())))


def _trait(element: xml.Element, name: str) -> str:
    traits = (own.attributes for own in element.children if own.name == "trait")
    return next((own.get("value") or name for own in traits if own.get("name") == name), "")


def _is_bound(element: xml.Element) -> bool:
    return bool(_BOUND.search(_trait(element, "morph-type")))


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
            if forms and forms[0] == forms[0].strip("-="):  # An affix's other forms are no words.
                yield from itertools.product(forms, labels)
            forms, labels = [value], []
        elif marker in _TOOLBOX_FORMS:
            forms += re.split("[,;]", value)
        elif marker == "ps":
            labels += _BETWEEN_LABELS.split(value)
