"""Match the words of a class file or a pinned file with a corpus's."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from harness.classes.entries import Entry
from harness.classes.parsing import ClassFile, conflict, may_be_cut
from harness.classes.rows import CUT_BYTES, NumberedLine, Rows, read_rows, unquoted
from harness.common.rows import grouped
from harness.common.values import InMemory
from harness.corpus.model import Corpus, Pinned
from harness.errors import HarnessError, counted, notices
from harness.text.containers.decoding import small_file
from harness.text.tokens.words import normalise
from tagkernels.core.arrays import Ints

_LISTED_LINES = 10


def labels_in(file: ClassFile, corpus: Corpus) -> tuple[Ints, list[str]]:
    """Match a file to a corpus: each word's class or −1, and the tag of each class."""
    chosen: dict[int, Entry] = {}
    overruled = []
    for entry in file.entries:
        if entry.kind == "boundary" and len(corpus.words) > corpus.types:
            chosen[corpus.types] = entry
        elif entry.is_word and (word := _find(entry.word, corpus)) is not None:
            kept = chosen.setdefault(word, entry)
            if entry.word == corpus.words[word]:
                chosen[word], entry = entry, kept
            if entry.tag != chosen[word].tag:
                overruled.append((entry, word))
    if not chosen:
        raise _no_known_word(file.path, corpus)
    if overruled:
        _explain(file.path, overruled, chosen, corpus)
    if cut := {entry.word: entry for entry in file.entries if may_be_cut(entry.word)}:
        for word, spelling in enumerate(corpus.words):
            start = spelling.encode()[:CUT_BYTES].decode(errors="ignore")
            if start in cut:
                chosen.setdefault(word, cut[start])
    tags = sorted({entry.tag for entry in chosen.values()})
    number, labels = {tag: k for k, tag in enumerate(tags)}, np.full(len(corpus.words), -1)
    labels[list(chosen)] = [number[entry.tag] for entry in chosen.values()]
    return labels, tags


def _explain(
    path: str, overruled: list[tuple[Entry, int]], chosen: dict[int, Entry], corpus: Corpus
) -> None:
    (loser, word), cause = overruled[0], "with --lowercase" if corpus.reading.lowercase else "here"
    notices.warning(
        f"{path} has {loser.word!r} in class {loser.tag} and {chosen[word].word!r} in class "
        f"{chosen[word].tag}, but {cause} they are one word, which takes class {chosen[word].tag}. "
        f"The corpus's own spelling counts, or else the first; {counted(len(overruled), 'line')} "
        "gave way."
    )


def _rows_of(words_by_class: Mapping[Any, Any]) -> Rows:
    for name, words in words_by_class.items():
        if (
            isinstance(words, str | bytes)
            or not isinstance(words, Iterable)
            or not str(name).strip()
        ):
            raise HarnessError(
                f"pinned gives each class's name a list of words, not {name!r}: {words!r}. "
                'Write it as {"article": ["a", "the"]}.'
            )
    pairs = ([str(word), str(name)] for name, words in words_by_class.items() for word in words)
    return Rows(list(map(NumberedLine._make, enumerate(pairs, 1))), {})


def read_pinned(source: str | InMemory, corpus: Corpus) -> Pinned:
    """Read pinned classes from a mapping, or from lines that start with `word<TAB>class`."""
    path = str(source)
    if isinstance(source, InMemory):
        lines, columns = _rows_of(source.value)
    else:
        lines, columns = read_rows(small_file(path), corpus.reading.encoding)
    places = columns.get("word", 0), columns.get("class", columns.get("tag", 1))
    first: dict[int | str, tuple[int, Entry]] = {}
    remarks: list[tuple[int, str]] = []
    for line, fields in lines:
        name = normalise(unquoted(fields[places[1]]), False).replace(" ", "_")
        entry, word = Entry(fields[places[0]], "word", 0, name), _find(fields[places[0]], corpus)
        earlier = first.setdefault(entry.word if word is None else word, (line, entry))
        if earlier[1].tag != entry.tag:
            raise conflict(path, earlier, (line, entry))
        if earlier[0] != line:
            remarks.append((line, f"{entry.word!r} repeats line {earlier[0]}"))
        elif word is None:
            remarks.append((line, f"{entry.word!r} is not in {corpus.name}"))
    known = sorted((corpus.words[w], e.tag) for w, (_, e) in first.items() if isinstance(w, int))
    if not known:
        raise _no_known_word(path, corpus)
    for line, remark in remarks[:_LISTED_LINES]:
        notices.warning(f"{path}, line {line}: {remark}; ignored.")
    if rest := [str(line) for line, _ in remarks[_LISTED_LINES:]]:
        notices.warning(f"{path}: repeated or unknown words also on lines {', '.join(rest)}.")
    for names in grouped(sorted({name for _, name in known}), str.casefold).values():
        if len(names) > 1:
            notices.warning(
                f"{path}: the classes {' and '.join(map(repr, names))} differ only in case, and "
                "stay apart. If they are one class, spell them alike."
            )
    return Pinned(Path(path).name, tuple(known))


def _find(field: str, corpus: Corpus) -> int | None:
    word = corpus.lexicon.find(field)
    return corpus.lexicon.find(unquoted(field)) if word is None else word


def _no_known_word(path: str, corpus: Corpus) -> HarnessError:
    return HarnessError(
        f"{path} names no word of {corpus.name}. Check that its lines are word<TAB>class, "
        "and that --tokenizer and --lowercase match."
    )
