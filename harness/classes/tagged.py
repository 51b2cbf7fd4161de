"""The formats in which tagged text is written."""

import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from harness.classes.tagging import Record
from harness.common.dumps import as_json
from harness.text.formats.conllu import COLUMNS, DECLARATION, UNIVERSAL_TAGS, Sentence

ORIGINS = ("model", "word", "corpus", "answer")
"""Where a label may come from, in rising rank."""
_CLASS_NOTES = ("Class=", "Guessed=")
_LABEL_NOTES = ("Guessed=", "Probability=", *(f"Origin={own}" for own in ORIGINS))


class Style(NamedTuple):
    """The choices that all the formats share."""

    marks_guesses: bool
    """Whether to say which words were unseen."""
    column: str | None = None
    """Of CoNLL-U, for a tagger's labels. Classes have none, and go into a note."""


def column_for(labels: list[str]) -> str:
    """The CoNLL-U column for a tagset: UPOS if every label is a universal tag, or else XPOS."""
    return "UPOS" if {label.upper() for label in labels} <= set(UNIVERSAL_TAGS) else "XPOS"


def as_rows(record: Record, style: Style) -> str:
    """A line for each token, with tabs between its columns."""
    columns: list[Iterator[str] | list[str]] = [record.tokens, record.tags]
    if record.probabilities is not None:
        columns.append(map(str, record.probabilities))
    if record.origins is not None:
        columns.append(record.origins)
    if style.marks_guesses:
        columns.append("guessed" if is_guessed else "known" for is_guessed in record.guessed)
    return "\n".join(map("\t".join, zip(*columns, strict=True))) + "\n" * bool(record.tokens)


def as_text(record: Record, style: Style) -> str:
    """The tags alone, in place of the words."""
    pairs, marks = zip(record.tags, record.guessed, strict=True), style.marks_guesses
    tags = (tag.replace(" ", "_") + "?" * (marks and is_guessed) for tag, is_guessed in pairs)
    return " ".join(tags) + (" " if record.goes_on else "\n")


def as_json_line(record: Record, style: Style) -> str:
    """One JSON object, with a list for each of tokens, tags and guesses."""
    more = {"probabilities": record.probabilities, "origins": record.origins}
    own = {"tokens": record.tokens, "tags": record.tags, "guessed": record.guessed}
    return as_json(own | {key: values for key, values in more.items() if values is not None}, None)


def as_conllu(record: Record, style: Style) -> str:
    """A CoNLL-U sentence, for a record that did not come from a treebank."""
    forms = [" ".join(token.split()) or "_" for token in record.tokens]
    lines, column = [], COLUMNS.index(style.column or "XPOS")
    for k, form in enumerate(forms):
        fields = [str(k + 1), form, *"_" * 7, _notes("_", record, k, style)]
        fields[column] = _in_column(record.tags[k], style)
        lines.append("\t".join(fields))
    text = "\n".join([f"# text = {' '.join(forms)}", *lines, "\n"])
    return unicodedata.normalize("NFC", text) if forms else ""  # As the format requires.


def in_treebank(sentence: Sentence, record: Record, style: Style) -> str:
    """The sentence as it was, with each word's label in its column or its class in a note."""
    lines, columns = list(sentence.lines), list(sentence.columns)
    for name in (name for name in (style.column, "MISC") if name and name not in columns):
        for place, line in enumerate(lines):
            is_comment = line.startswith("#") and line.count("\t") < len(sentence.columns) - 1
            lines[place] += f" {name}" if DECLARATION.match(line) else "" if is_comment else "\t_"
        columns.append(name)
    for k, word in enumerate(sentence.words):
        fields, notes = lines[word.line].split("\t"), columns.index("MISC")
        fields[notes] = _notes(fields[notes].strip(), record, k, style)
        is_own = word.universal and record.origins and record.origins[k] == "corpus"
        if style.column and not is_own:
            fields[columns.index(style.column)] = _in_column(record.tags[k], style)
        lines[word.line] = "\t".join(fields)
    text = "\n".join([*lines, "\n"])
    return text if record.origins else unicodedata.normalize("NFC", text)  # An export keeps all.


def own_tags(sentence: Sentence, column: str | None) -> list[str]:
    """List the tags that a sentence already has where a tagger's labels of this `column` go."""
    is_fine = column == "XPOS" and bool(sentence.lines)  # Other formats have one kind of tag.
    return [word.fine if is_fine else word.universal for word in sentence.words]


def is_same(tag: str, label: str, style: Style) -> bool:
    """Tell whether writing this label would leave a sentence's own tag as it is."""
    return tag in (label, _in_column(label, style))


def _in_column(tag: str, style: Style) -> str:
    is_universal = style.column == "UPOS" and tag.upper() in UNIVERSAL_TAGS
    return tag.upper() if is_universal else tag.replace(" ", "_")


def _notes(old: str, record: Record, k: int, style: Style) -> str:
    ours = _LABEL_NOTES if style.column else _CLASS_NOTES
    kept = [note for note in old.split("|") if note not in ("", "_") and not note.startswith(ours)]
    tag = record.tags[k].replace("|", "\\p")  # As Universal Dependencies escapes it.
    own = f"Probability={record.probabilities[k]}" if record.probabilities else f"Class={tag}"
    origin = [f"Origin={record.origins[k]}"] if record.origins else []
    guessed = ["Guessed=Yes"] * (style.marks_guesses and record.guessed[k])
    return "|".join([*kept, own, *origin, *guessed])


WRITERS: dict[str, Callable[[Record, Style], str]] = {
    "tsv": as_rows,
    "text": as_text,
    "conllu": as_conllu,
    "jsonl": as_json_line,
}


def written(
    record: Record, sentence: Sentence | None, form: str, style: Style, is_sentence: bool
) -> str:
    """One tagged record in the format `form`. In `tsv`, an empty line ends a sentence."""
    if form == "conllu" and sentence and sentence.lines:
        return in_treebank(sentence, record, style)
    has_gap = form == "tsv" and is_sentence and record.tokens and not record.goes_on
    return WRITERS[form](record, style) + "\n" * bool(has_gap)
