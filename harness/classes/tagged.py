"""The formats in which tagged text is written."""

import itertools
import unicodedata
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from harness.classes.tagging import Record
from harness.common.dumps import as_json
from harness.common.parts import head_of, joined, keys_by_head, split, written_parts
from harness.errors import notices
from harness.text.formats.conllu import COLUMNS, DECLARATION, UNIVERSAL_TAGS, Sentence, Word
from harness.text.tokens.spans import spans_in

ORIGINS = ("model", "word", "corpus", "answer")
"""Where a label may come from, in rising rank."""
_CLASS_NOTES = ("Class=", "Guessed=")
_LABEL_NOTES = ("Guessed=", "Probability=", *(f"Origin={own}" for own in ORIGINS))


class _Spelt(dict[float, str]):
    """Probabilities as text. They have three decimals, so there are few."""

    def __missing__(self, probability: float) -> str:
        return self.setdefault(probability, str(probability))


_SPELT = _Spelt()


class Style(NamedTuple):
    """The choices that all the formats share."""

    marks_guesses: bool
    """Whether to say which words were unseen."""
    column: str | None = None
    """Of CoNLL-U, for a tagger's labels. Classes have none, and go into a note."""
    keys: Mapping[str, set[str]] = MappingProxyType({})
    """For each head, the keys of its labels' parts. Those go in FEATS."""
    are_lines_sentences: bool = True
    """Whether an empty row follows each line of plain text."""
    keeps_case: bool = False
    """Whether capitals in UPOS would merge two heads, or respell a tagset that is not universal."""
    keeps_features: bool = False
    """Whether a treebank's own FEATS outrank all parts but those of an answer."""


def style_for(labels: list[str], marks_guesses: bool = False) -> Style:
    """Choose how to write a tagset. Its heads go in UPOS if all are universal, or else in XPOS."""
    heads = set(map(head_of, labels))
    capitals = set(map(str.upper, heads))
    column = "UPOS" if capitals <= set(UNIVERSAL_TAGS) else "XPOS"
    return Style(marks_guesses, column, keys_by_head(labels), keeps_case=len(capitals) < len(heads))


def notice_of_xpos(labels: list[str]) -> None:
    """Say why CoNLL-U's UPOS stays empty, if only a few heads are not universal tags."""
    heads = set(map(head_of, labels))
    others = sorted(head for head in heads if head.upper() not in UNIVERSAL_TAGS)
    if 0 < len(others) < len(heads) / 3:
        notices.warning(
            f"The labels go in XPOS and not UPOS, since these are no universal tags: "
            f"{', '.join(others)}. To fill UPOS, rename them."
        )


def as_rows(record: Record, style: Style) -> str:
    """A line for each token, with tabs between its columns."""
    columns: list[Iterator[str] | list[str]] = [record.tokens, record.tags]
    if record.probabilities is not None:
        columns.append(map(_SPELT.__getitem__, record.probabilities))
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


def as_json_line(record: Record, text: str) -> str:
    """One JSON object, with a list for each of tokens, tags and guesses, and their places."""
    more = {"probabilities": record.probabilities, "origins": record.origins}
    own = {"tokens": record.tokens, "tags": record.tags, "guessed": record.guessed}
    text, offsets = spans_in(text, record.tokens)
    spans = []
    for label, run in itertools.groupby(zip(record.tags, offsets, strict=True), lambda p: p[0]):
        inside = [span for _, span in run]
        spans.append({"start": inside[0][0], "end": inside[-1][1], "label": label})
    given = {key: values for key, values in more.items() if values is not None}
    return as_json(own | given | {"text": text, "offsets": offsets, "spans": spans}, None)


def conllu_fields(record: Record, k: int, style: Style, has_space: bool) -> str:
    """The columns of CoNLL-U from LEMMA on, for a token that did not come from a treebank."""
    fields = [*"_" * 9, _notes("_" if has_space else "SpaceAfter=No", record, k, style)]
    fields[COLUMNS.index(style.column or "XPOS")] = _in_column(record.tags[k], style)
    fields[COLUMNS.index("FEATS")] = _features("_", record.tags[k], style)
    return "\t".join(fields[2:])


def in_treebank(sentence: Sentence, record: Record, style: Style) -> str:
    """The sentence as it was, with each word's label in its column or its class in a note."""
    lines, columns = list(sentence.lines), list(sentence.columns)
    needed = (style.column, "FEATS" if style.keys else None, "MISC")
    for name in (name for name in needed if name and name not in columns):
        for place, line in enumerate(lines):
            is_comment = line.startswith("#") and line.count("\t") < len(sentence.columns) - 1
            lines[place] += f" {name}" if DECLARATION.match(line) else "" if is_comment else "\t_"
        columns.append(name)
    for k, word in enumerate(sentence.words):
        fields, notes = lines[word.line].split("\t"), columns.index("MISC")
        fields[notes] = _notes(fields[notes].strip(), record, k, style)
        is_own = word.universal and record.origins and record.origins[k] == "corpus"
        is_replaced = False
        if style.column and not is_own:
            column, new = columns.index(style.column), _in_column(record.tags[k], style)
            is_replaced = fields[column].strip().upper() not in ("_", "", new.upper())
            fields[column] = new
        if style.keys:
            features = columns.index("FEATS")
            if is_replaced and head_of(record.tags[k]) in style.keys:  # They were another head's.
                fields[features] = "_"
            keeps = style.keeps_features and not (record.origins and record.origins[k] == "answer")
            fields[features] = _features(fields[features], record.tags[k], style, keeps)
        lines[word.line] = "\t".join(fields)
    text = "\n".join([*lines, "\n"])
    return text if record.origins else unicodedata.normalize("NFC", text)  # An export keeps all.


def own_tags(sentence: Sentence, style: Style) -> list[str]:
    """List the labels that a sentence already has where those of this style go."""
    is_fine = style.column == "XPOS" and bool(sentence.lines)  # Other formats have one kind of tag.

    def own_tag(word: Word) -> str:
        head = word.fine if is_fine else word.universal
        if not (keys := style.keys.get(head)):
            return head
        return joined(head, {k: v for k, v in _parts_in(word.features).items() if k in keys})

    return list(map(own_tag, sentence.words))


def count_replaced(sentence: Sentence, record: Record, style: Style) -> int:
    """Count the sentence's own tags that the record's labels would change."""
    pairs = zip(own_tags(sentence, style), record.tags, strict=True)
    return sum(not _is_same(tag, label, style) for tag, label in pairs if tag)


def _is_same(tag: str, label: str, style: Style) -> bool:
    """Tell whether writing this label would leave all that a sentence's own tag says."""
    own, new = split(tag), split(label)
    is_kept = own.head in (new.head, _in_column(label, style))
    return is_kept and own.parts.items() <= new.parts.items()


def _in_column(label: str, style: Style) -> str:
    head = head_of(label) if style.keys else label
    is_universal = style.column == "UPOS" and head.upper() in UNIVERSAL_TAGS
    return head.upper() if is_universal and not style.keeps_case else head.replace(" ", "_")


def _features(old: str, label: str, style: Style, keeps_all: bool = False) -> str:
    """Put a label's parts in a FEATS field, which keeps at least those that the tagset lacks."""
    head, parts = split(label)
    if not (keys := style.keys.get(head)):
        return old
    ours = {key.replace(" ", "_") for key in keys}
    kept = {key: value for key, value in _parts_in(old).items() if keeps_all or key not in ours}
    new = {key.replace(" ", "_"): value for key, value in parts.items()}
    return "|".join(written_parts(new | kept)).replace(" ", "_") or "_"


def _parts_in(features: str) -> dict[str, str]:
    return dict(own.split("=", 1) for own in features.strip().split("|") if "=" in own)


def _notes(old: str, record: Record, k: int, style: Style) -> str:
    ours = _LABEL_NOTES if style.column else _CLASS_NOTES
    kept = [note for note in old.split("|") if note not in ("", "_") and not note.startswith(ours)]
    tag = record.tags[k].replace("|", "\\p")  # As Universal Dependencies escapes it.
    own = f"Probability={record.probabilities[k]}" if record.probabilities else f"Class={tag}"
    origin = [f"Origin={record.origins[k]}"] if record.origins else []
    guessed = ["Guessed=Yes"] * (style.marks_guesses and record.guessed[k])
    return "|".join([*kept, own, *origin, *guessed])
