"""CHILDES and TalkBank transcripts in CHAT, with a record for each utterance."""

import re
from collections.abc import Iterable, Iterator

from harness.text.containers.decoding import check_size, lines_of
from harness.text.document import Document, Glossed, of_glossed
from harness.text.formats.format import Format, no_such_part

_OPENING = re.compile(rb"\s*@(UTF8|Begin)\s")
_ITEM = re.compile(r"\[[^\[\]]*\]|\+\S+|[<>]|[^\s<>\[\]]+")
_TIMES = re.compile("\x15[^\x15]*\x15")
_UNSAID = re.compile(r"(xxx|yyy|www)(@\S*)?|0[^\d]*|&[=*+].*|\([\d:.]+\)|\+[<^,+\"]|[‡„“”]")
_INSIDE_WORD = re.compile(r"^&[-~]?|[@$].*|↫[^↫]*↫|[():^ˈˌ↑↓⌈⌉⌊⌋≠≈∆∇°]")
_RETRACING = ("[/]", "[//]", "[///]", "[/-]", "[e]")


def _tiers(lines: Iterable[str], name: str) -> Iterator[dict[str, str]]:
    """Each utterance: its speaker's tier, then those that depend on it, by their names."""
    tiers, last, size = dict[str, str](), "", 0
    for line in lines:
        if line[:1] in ("*", "@") and tiers:
            yield tiers
            tiers, size = {}, 0
        if line[:1] in ("*", "%"):
            last, _, tiers[line.partition(":")[0]] = line.partition(":")
        elif line[:1] in ("\t", " ") and last in tiers:
            tiers[last] += line
        check_size(size := size + len(line) + 1000, name, "utterance")
        size *= bool(tiers)
    yield from [tiers] * bool(tiers)


def _words(tier: str) -> list[tuple[str, bool]]:
    """What was said, and whether %mor has an item for it."""
    words, scope, opened = list[tuple[str, bool]](), 0, list[int]()
    for item in _ITEM.findall(_TIMES.sub(" ", tier)):
        if item == "<":
            opened.append(len(words))
        elif item == ">":
            scope = opened.pop() if opened else scope
        elif item in _RETRACING:
            words[scope:] = [(word, False) for word, _ in words[scope:]]
        elif item[0] != "[":
            scope = len(words)
            word = ("?" if "?" in item else ".") if item[0] == "+" else _INSIDE_WORD.sub("", item)
            if word and not _UNSAID.fullmatch(item):
                words.append((word.replace("+", ""), item[0] != "&"))
    return words


def _tagged(words: list[tuple[str, bool]], morphology: str) -> list[tuple[str, str]]:
    """A word's tag is the category before the first bar of its item, if the items line up."""
    items = [
        item
        for item in morphology.split()
        if "|" in item and not re.match(r"(cm|beg|end|bq|eq)\|", item)
    ]
    places = [k for k, (word, counts) in enumerate(words) if counts and any(map(str.isalnum, word))]
    tags = dict(zip(places, items, strict=True)) if len(places) == len(items) else {}
    return [
        (word, tags.get(k, "").partition("|")[0].rpartition("#")[2])
        for k, (word, _) in enumerate(words)
    ]


def _utterances(
    lines: Iterable[str], name: str, column: str | None
) -> Iterator[list[tuple[str, str]]]:
    wanted = {part.strip(" *%:").lower() for part in (column or "").split(",")}
    seen: dict[str, None] = {}
    for tiers in _tiers(lines, name):
        seen |= dict.fromkeys(tiers)
        for tier, text in tiers.items():
            if tier[1:].lower() in wanted if column else tier[0] == "*":
                is_said = tier[0] == "*"
                yield (
                    _tagged(_words(text), tiers.get("%mor", ""))
                    if is_said
                    else [(w, "") for w in text.split()]
                )
    if column and not any(tier[1:].lower() in wanted for tier in seen):
        raise no_such_part(name, "speaker or tier", column, list(seen))


def _read(blocks: Iterator[bytes], name: str, column: str | None) -> Document:
    return of_glossed(map(Glossed, _utterances(lines_of(blocks, name), name, column)), name)


CHAT = Format("chat", "a CHAT transcript", _read, _OPENING.match, (".cha",), True)
