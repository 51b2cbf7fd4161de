"""CoNLL-U and CoNLL-U Plus, and CoNLL-X, which has the same ten columns."""

import itertools
from collections.abc import Iterator, Sequence

from harness.errors import notices
from harness.text.containers.decoding import lines_of
from harness.text.document import Choice, Document
from harness.text.formats import conllu
from harness.text.formats.conllu import Sentence
from harness.text.formats.format import Format, no_such_part

_SAMPLED_SENTENCES = 100


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    rest = conllu.sentences(lines_of(blocks, name), name)
    first = list(itertools.islice(rest, _SAMPLED_SENTENCES))
    sentences: Iterator[Sentence] = itertools.chain(first, rest)
    names = first[0].columns if first else conllu.COLUMNS
    rows = [own.lines[word.line].split("\t") for own in first for word in own.words]
    filled = [own for k, own in enumerate(names) if any(row[k].strip() != "_" for row in rows)]
    words, tags = "FORM", [own for own in ("UPOS",) if own in filled]
    if column and (asked := _asked(column, names, name)):
        words, tags = asked[0], asked[1:]
        sentences = (_from_columns(own, *map(names.index, asked)) for own in sentences)
    others = [own for own in filled if own not in ("ID", words, *tags)]
    tagged = "XPOS" * ("XPOS" in others and not tags)
    return Document(sentences=sentences, choice=Choice("column", [words], tags, others, tagged))


def _asked(column: str, names: Sequence[str], name: str) -> list[str]:
    """The columns of words and of tags, from `WORDS,TAGS`, `WORDS,` or `TAGS`."""
    known = {str(number): own for number, own in enumerate(names, 1)} | {own: own for own in names}
    parts = [part.strip().upper() for part in column.split(",")]
    if len(parts) == 1 and known.get(parts[0], "FORM") == "FORM":
        if parts[0] not in known:  # It may be meant for a table in the same folder.
            notices.warning(f"{name} has no column {column!r}, so its words and tags are read.")
        return []
    parts = ["FORM", *parts] if len(parts) == 1 else parts[: 1 if parts[1:] == [""] else None]
    if len(parts) > 2 or not set(parts) <= set(known):
        raise no_such_part(name, "columns of words and tags", column, list(names))
    return [known[part] for part in parts]


def _from_columns(sentence: Sentence, form: int, tag: int | None = None) -> Sentence:
    words = []
    for word in sentence.words:
        cells = sentence.lines[word.line].split("\t")
        own = "" if tag is None or cells[tag].strip() == "_" else cells[tag].strip()
        words.append(word._replace(form=cells[form] or "_", universal=own, features=""))
    return sentence._replace(words=words)


CONLLU = Format(
    "conllu", "CoNLL-U", _read, conllu.is_conllu, (".conllu", ".conllup", ".cupt"), True
)
