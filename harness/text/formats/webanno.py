"""WebAnno TSV 2 and 3, as WebAnno and INCEpTION export them. The header declares the columns."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from harness.errors import HarnessError
from harness.text.choosing import first_words, several_readings
from harness.text.containers.decoding import check_size
from harness.text.document import Choice, Document, sentence_of
from harness.text.tables.cells import loose

_OPENING = re.compile(rb"\s*(#FORMAT=WebAnno TSV|# (de\.tudarmstadt\.ukp|webanno\.custom)\.\S+ \|)")
_LAYER = re.compile(r"#T_(SP|CH|RL)=(.*)")
_NUMBER = re.compile(r"\d+-\d+(\.\d+)?")
_FIRST_LABEL = re.compile(r"(?:[^\\|\[]|\\.)*")  # Labels may be stacked, and have an [id].
_ESCAPE = re.compile(r"\\([\\\[\]|_;*]|->)")
_NO_LABELS = re.compile(r"(Lemma|Stem|SurfaceForm)\.|.*\.(identifier|AttachTo=.*)$")
_PARTS_OF_SPEECH = ("POS.PosValue", "POS.coarseValue")
_SAMPLED_ROWS = 20_000


class _LayerFeature(NamedTuple):
    """A column, under the name `Layer.feature`."""

    name: str
    holds_labels: bool = False


def is_webanno(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def read(lines: Iterator[str], name: str, column: str | None) -> Document:
    """Read the tokens, with the labels of the layer `column` or else of the plainest one."""
    first = list(itertools.islice(lines, _SAMPLED_ROWS))
    features = _features(first)
    names = [feature.name for feature in features]
    sample = list(itertools.chain.from_iterable(_sentences(first, len(names), name)))
    word = names.index("token")
    labels = [[_label(row[place]) for row in sample] for place in range(len(names))]
    words, comma, tags = (column or "").rpartition(",")
    word = _place(words, names, name) if comma else word
    tag = _place(tags, names, name) if tags else None
    if min(word, word if tag is None else tag) < names.index("token"):
        raise HarnessError(
            f"In {name}, --column {column} picks the tokens' numbers or offsets. Leave it out, or "
            f"name one of {', '.join(names[names.index('token') :])}."
        )
    if not column or tag == word:
        tag = _plainest(features, labels, name)
    others = [names[k] for k in range(names.index("token"), len(names)) if k not in (word, tag)]
    sentences = (
        sentence_of(
            (_ESCAPE.sub(r"\1", row[word]), "" if tag is None else _label(row[tag])) for row in rows
        )
        for rows in _sentences(itertools.chain(first, lines), len(names), name)
    )
    choice = Choice("column", [names[word]], [] if tag is None else [names[tag]], others)
    return Document(sentences=sentences, choice=choice)


def _features(lines: Sequence[str]) -> list[_LayerFeature]:
    opening = next(line for line in lines if line.strip())
    if opening.lstrip().startswith("#FORMAT"):
        features = [_LayerFeature("number"), _LayerFeature("offsets"), _LayerFeature("token")]
        layers = [(own[1] == "SP", own[2]) for own in map(_LAYER.match, lines) if own]
    else:
        features = [_LayerFeature("number"), _LayerFeature("token")]
        layers = [("AttachTo=" not in own, own) for own in opening.split("#")[1:]]
    for is_span, declaration in layers:
        layer, *names = (part.strip() for part in declaration.split("|"))
        for name in names or [""]:
            short = f"{layer.rpartition('.')[2]}.{name.rpartition('.')[2]}".removesuffix(".")
            is_link = "." in name or name.startswith("ROLE_")
            features.append(
                _LayerFeature(short, is_span and not (is_link or _NO_LABELS.match(short)))
            )
    return features


def _sentences(lines: Iterable[str], width: int, name: str) -> Iterator[list[list[str]]]:
    """Each sentence's rows, without those for parts of a token."""
    rows, size = list[list[str]](), 0
    for number, line in enumerate(itertools.chain(lines, [""]), 1):
        row = line.split("\t")
        if not line.strip():
            yield from [rows] * bool(rows)
            rows, size = [], 0
        elif found := _NUMBER.fullmatch(row[0]):
            rows += [row + [""] * (width - len(row))] * (not found[1])
            check_size(size := size + len(line) + 100, name, "sentence")
        elif not line.lstrip().startswith("#"):
            raise HarnessError(
                f"{name}, line {number}: a row of WebAnno TSV opens with a number such as 1-1, "
                "and a tab. Mend the line, or export the document again."
            )


def _label(cell: str) -> str:
    label = found[0].strip() if (found := _FIRST_LABEL.match(cell)) else ""
    return "" if label in ("_", "*") else _ESCAPE.sub(r"\1", label)


def _place(wanted: str, names: Sequence[str], name: str) -> int:
    """Find a column by its number from 1, or by its layer, its feature or both."""
    for place, own in enumerate(names):
        if loose(wanted) in (str(place + 1), loose(own), *loose(own).split(".")):
            return place
    raise HarnessError(
        f"{name} has no column {wanted!r}. It has {', '.join(names)}. Name one with --column."
    )


def _plainest(
    features: Sequence[_LayerFeature], labels: Sequence[list[str]], name: str
) -> int | None:
    """The parts of speech, or else the only feature that has labels."""
    used = {
        feature.name: place
        for place, feature in enumerate(features)
        if feature.holds_labels and len(set(labels[place])) > 1
    }
    if declared := [used[own] for own in _PARTS_OF_SPEECH if own in used]:
        return declared[0]
    if len(used) > 1:
        readings = {own: first_words(labels[place]) for own, place in used.items()}
        raise several_readings(name, "several layers that could be its tags", readings)
    return next(iter(used.values()), None)
